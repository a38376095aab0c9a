// A frame is a run of records, each aligned to 8 bytes and little-endian:
//   u16 payload length, u8 kind, u8 flags, u32 type id
//   u32 call id, f32 startWithin                          (REQUEST, REPLY and REFUSAL only)
//   payload, padding

export const MESSAGE = 1;
export const REQUEST = 2;
export const REPLY = 3;
/** A reply that carries an error. */
export const REFUSAL = 4;
/** Gives the name and fingerprint behind a type id, before its first use between two ranks. */
export const DECLARATION = 5;
/** A control message that waits its turn behind the messages sent before it. */
export const QUEUED_CONTROL = 6;
/** A control message in a frame of its own, acted on as soon as it arrives. */
export const CONTROL = 7;

/** The frame's attachments belong to this record, which is its last. */
export const ATTACHED = 1;
/** The payload was too long for a frame, and is the last attachment. */
export const SPILLED = 2;

export const HEADER_BYTES = 8;
export const CALL_HEADER_BYTES = 16;
/** A batch leaves once it is this long. */
export const BATCH_BYTES = 32768;
/** A longer payload is spilled, so that one more record always fits in a batch. */
export const INLINE_BYTES = 24576;

/** What flow control charges on top of a message's bytes, since a decoded one takes more room. */
export const MESSAGE_OVERHEAD = 64;

export function headerBytes(kind: number): number {
  return kind >= REQUEST && kind <= REFUSAL ? CALL_HEADER_BYTES : HEADER_BYTES;
}

export function aligned(offset: number): number {
  return (offset + 7) & ~7;
}

export function totalBytes(attachments: readonly Uint8Array[]): number {
  let total = 0;
  for (const attachment of attachments) total += attachment.length;
  return total;
}
