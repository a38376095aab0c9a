import { IocError } from '../support/errors.js';

/** Arrays of this many bytes or more travel beside the payload, uncopied by the codec. */
export const ATTACHMENT_THRESHOLD = 16384;
/** The most that a message may hold apart from its attachments: the FlatBuffers builder stops here. */
export const MAX_PAYLOAD_BYTES = 2 ** 30;

/** Growing memory that codecs write into, and the large arrays that they set aside. */
export class PayloadWriter {
  bytes: Buffer;
  view: DataView;
  position = 0;
  attachments: Uint8Array[] | undefined = undefined;
  private home: Buffer;

  /** Memory that it grows into is kept for good up to `keptCapacity`, and `onKept` hears how much more that is. */
  constructor(
    capacity: number,
    private readonly keptCapacity = capacity,
    private readonly onKept?: (bytes: number) => void,
  ) {
    this.home = this.bytes = Buffer.alloc(capacity);
    this.view = new DataView(this.bytes.buffer);
  }

  /** The bytes that it holds when empty. */
  get capacity(): number {
    return this.home.length;
  }

  /** Makes room for `count` bytes at `position`. They are not zeroed, and `bytes` and `view` may be new afterwards. */
  reserve(count: number): void {
    if (this.position + count > this.bytes.length) this.grow(this.position + count);
  }

  /** Sets the array's bytes aside, and returns their index among the attachments that the reader will get. */
  attach(bytes: Uint8Array): number {
    return (this.attachments ??= []).push(bytes) - 1;
  }

  /** Empties the writer, and lets go of any memory beyond what it keeps. */
  reset(): void {
    this.position = 0;
    this.attachments = undefined;
    if (this.bytes !== this.home) this.use(this.home);
  }

  private grow(needed: number): void {
    if (needed <= this.keptCapacity) return this.growHome(needed);
    const limit = MAX_PAYLOAD_BYTES + this.keptCapacity;
    if (needed > limit) {
      throw new IocError('ERR_IOC_TOO_LARGE', 'A message holds over 1 GiB outside its typed arrays. Send it in parts.');
    }
    this.moveTo(Math.min(limit, Math.max(needed + 64, 2 * this.bytes.length)));
  }

  private growHome(needed: number): void {
    const before = this.capacity;
    this.moveTo(Math.min(this.keptCapacity, 2 ** Math.ceil(Math.log2(needed))));
    this.home = this.bytes;
    this.onKept?.(this.capacity - before);
  }

  private moveTo(capacity: number): void {
    const larger = Buffer.alloc(capacity);
    larger.set(this.bytes);
    this.use(larger);
  }

  private use(bytes: Buffer): void {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
  }
}
