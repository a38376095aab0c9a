// A frame is a run of records, each aligned to 8 bytes and little-endian:
//   u16 payload length, u8 kind, u8 flags, u32 type id
//   u32 call id, f32 startWithin                          (Request, Reply and Refusal only)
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
}

export const enum Flag {
  /** The frame's attachments belong to this record, which is its last. */
  Attached = 1,
  /** The payload was too long for a frame, and is the last attachment. */
  Spilled = 2,
}

export const enum Bytes {
  Header = 8,
  CallHeader = 16,
  /** A batch leaves once it is this long. */
  Batch = 32768,
  /** A longer payload is spilled, so that one more record always fits in a batch. */
  Inline = 24576,
  /** What flow control charges on top of a message's bytes, since a decoded one takes more room. */
  Overhead = 64,
}

export function headerBytes(kind: Kind): number {
  return kind >= Kind.Request && kind <= Kind.Refusal ? Bytes.CallHeader : Bytes.Header;
}

export function aligned(offset: number): number {
  return (offset + 7) & ~7;
}

export function totalBytes(attachments: readonly Uint8Array[]): number {
  let total = 0;
  for (const attachment of attachments) total += attachment.length;
  return total;
}
