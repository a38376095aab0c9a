import { PayloadWriter } from './payload-writer.js';
import type { Memory, WireCodec } from './wire-codec.js';

/** Small payloads lie side by side in a slab, since memory of its own would cost each more than its encoding. */
const SLAB_BYTES = 16384;
const LEAST_ROOM = 512;
/** Up to here a loop is quicker than a call of `copy`. */
const FEW_BYTES = 128;

/** A value as a codec has written it. */
export class Payload {
  constructor(
    readonly memory: Memory,
    readonly start: number,
    readonly end: number,
    public attachments: readonly Uint8Array[] | undefined,
  ) {}

  get size(): number {
    const size = this.end - this.start;
    return this.attachments?.reduce((sum, { length }) => sum + length, size) ?? size;
  }

  /** Replaces the large arrays with copies, so that nothing else can change them. */
  ownArrays(): this {
    this.attachments &&= this.attachments.map((bytes) => new Uint8Array(bytes));
    return this;
  }

  /** The value may hold the payload's large arrays. */
  decode(codec: WireCodec): unknown {
    return codec.read(this.memory, this.start, this.end, this.attachments);
  }

  equals(other: Payload): boolean {
    const { memory, start, end, attachments } = this;
    if (memory.bytes.compare(other.memory.bytes, other.start, other.end, start, end) !== 0) return false;
    // Equal bytes speak of equally many arrays.
    const { attachments: others = [] } = other;
    return attachments?.every((bytes, index) => Buffer.compare(bytes, others[index]) === 0) ?? true;
  }
}

/** Taken while in use, so that a getter which encodes a value of its own gets another. */
let spare: Slab | undefined;

class Slab {
  readonly out = new PayloadWriter(SLAB_BYTES);
  readonly memory: Memory = { bytes: this.out.bytes, view: this.out.view };
}

/** The payload's large arrays are still the value's. Throws as the codec does. */
export function encode(codec: WireCodec, value: unknown): Payload {
  const slab = spare ?? new Slab();
  const { out } = slab;
  const start = out.position;
  spare = undefined;
  codec.write(out, value);
  const { bytes, view, position, attachments } = out;
  out.attachments = undefined;
  out.position = (position + 7) & ~7;
  if (bytes !== slab.memory.bytes) return new Payload({ bytes, view }, start, position, attachments);
  if (position <= SLAB_BYTES - LEAST_ROOM) spare = slab;
  return new Payload(slab.memory, start, position, attachments);
}

/** Passes payloads on as they are, whichever codec wrote them. */
export const payloadCodec: WireCodec<Payload> = {
  fingerprint: 'payload',
  write(out, { memory, start, end, attachments }) {
    out.reserve(end - start);
    const { bytes, view, position } = out;
    const shift = position - start;
    let at = start;
    if (end - start > FEW_BYTES) at += memory.bytes.copy(bytes, position, start, end);
    for (; at + 4 <= end; at += 4) view.setInt32(at + shift, memory.view.getInt32(at, true), true);
    for (; at < end; at++) bytes[at + shift] = memory.bytes[at];
    out.position = end + shift;
    // The writer may add to its list.
    out.attachments = attachments?.slice();
  },
  read: (memory, start, end, attachments) => encode(payloadCodec, new Payload(memory, start, end, attachments)),
};
