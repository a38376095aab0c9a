// A step of a collective call. It is the same in a link's channel as behind the header of a frame.
import { valueCodec } from '../codec/value/value-codec.js';
import type { Callers } from '../protocol/collective-message.js';

/** A step that holds a number fits a cache line, with the headers of its frame and of the link. */
export const enum At {
  /** As floats, since a job can make 2³² calls in an hour. */
  Number = 0,
  Team = 8,
  Root = 16,
  /** The call, and then the step, the marks and the form. */
  Word = 20,
  Value = 24,
  Bytes = 32,
}

export const enum Shift {
  Step = 8,
  Form = 24,
}

export const enum Mark {
  Failed = 0x1000,
  /** The value is a list of this one item. */
  Listed = 0x2000,
  /** The value comes in a `Noted`, which most calls do not need. */
  Noted = 0x4000,
  /** The bytes were too many for a frame, and are its last attachment. */
  Attached = 0x8000,
  /** The value says how many bytes the array has, and they follow in pieces. */
  InPieces = 0x10000,
}

export const enum Form {
  Nothing,
  Number,
  /** By `shareCodec`. */
  Encoded,
  /** The next bytes of the array that the sender has begun. */
  Piece,
  /** This, plus the array's class. */
  Array,
}

export type Noted = [value: unknown, subject: string | undefined, callers: Callers];

/** A longer array crosses a channel in pieces, so that one rank reads while the other writes, and both stay in the cache. */
export const PIECE_BYTES = 2 ** 18;

export const shareCodec = valueCodec('the value');
