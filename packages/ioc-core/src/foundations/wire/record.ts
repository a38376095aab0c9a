// A frame is a run of records, each aligned to 8 bytes and little-endian:
//   u16 payload length, u8 kind, u8 flags, u32 type id
//   u32 call id, f32 startWithin                          (Request, Reply, Refusal and Notice)
//   u32 traits, f32 timeout, f64 quota                    (with Flag.Terms)
//   payload, padding
// The constants are const enums because V8 does not fold an imported constant into the code that uses it.

export const enum Kind {
  Message = 1,
  Request,
  Reply,
  /** A reply that carries an error. */
  Refusal,
  /** Gives the name and fingerprint behind a type id, before its first use between two ranks. */
  Declaration,
  /** A control message that waits its turn behind the messages sent before it. */
  QueuedControl,
  /** A control message in a frame of its own, acted on as soon as it arrives. */
  Control,
  /** About a request that is open. Its type id says what. */
  Notice,
  /** How far its sender has got with barriers. */
  Epoch,
  /** Of updates that what follows comes after. Its type id is 1 if that is updates. */
  News,
  /** The number of a flush of updates, behind all that it had for this rank. */
  Flush,
  /** What follows is not read until its sender says to go on. */
  Pause,
  /** Of a collective call. It fills its frame, and is acted on as soon as it arrives. */
  Step,
}

export const KIND_OFFSET = 2;

export const enum Flag {
  /** The frame's attachments belong to this record, which is its last. */
  Attached = 1,
  /** The payload was too long for a frame, and is the last attachment. */
  Spilled = 2,
  /** The request has traits, and so a longer header. */
  Terms = 4,
}

export const enum Trait {
  /** It has a timeout, and its handler gets a signal. */
  Timed = 1,
  /** It is a task of a pool. */
  Task = 2,
  /** It counts towards its rank's limit on tasks at once. */
  Limited = 4,
  /** It comes back at once if its type has no room. */
  Passing = 8,
  /** A journal stands in for it on later runs, or for the task that it serves. */
  Journalled = 16,
  /** It takes a share of its rank. */
  Sized = 32,
  /** Ten bits from here on hold the whole `cores` that it needs, for its programs to be told. */
  Core = 64,
  /** The bits from here on hold its level: 1 for a task, 2 for a subtask; for a request, that of the task that made it. */
  Level = 65536,
}

/** What a caller asks of the rank that gets its request. */
export interface Terms {
  readonly traits: number;
  readonly startWithin: number;
  readonly timeout: number;
  /** A sized task's share. Any other is handed back if the replies to its caller's tasks have come to more bytes than this. */
  readonly quota: number;
}

export const NO_TERMS: Terms = { traits: 0, startWithin: Infinity, timeout: 0, quota: Infinity };

export const enum Bytes {
  Header = 8,
  CallHeader = 16,
  CallHeaderWithTerms = 32,
  /** A batch leaves once it is this long. */
  Batch = 32768,
  /** A longer payload is spilled, so that one more record always fits in a batch. */
  Inline = 24576,
  /** What flow control charges on top of a message's bytes, since a decoded one takes more room. */
  Overhead = 64,
}

export function levelOf({ traits }: Terms): number {
  return Math.floor(traits / Trait.Level);
}

export const MOST_CORES = 1023;

export function coresOf({ traits }: Terms): number {
  return (traits / Trait.Core) & MOST_CORES;
}

export function headerBytes(kind: Kind, flags: number): number {
  if (kind === Kind.Request) return flags & Flag.Terms ? Bytes.CallHeaderWithTerms : Bytes.CallHeader;
  return kind === Kind.Reply || kind === Kind.Refusal || kind === Kind.Notice ? Bytes.CallHeader : Bytes.Header;
}

export function aligned(offset: number): number {
  return (offset + 7) & ~7;
}

export function totalBytes(attachments: readonly Uint8Array[]): number {
  let total = 0;
  for (const attachment of attachments) total += attachment.length;
  return total;
}
