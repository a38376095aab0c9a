import { readAll } from '../support/disk.js';
import { Fault } from './fault.js';
import { sizes } from './sizes.js';

/** Enough to tell what kind a file is. */
export const HEAD_BYTES = 512;

/** The bytes of a file that is open. */
export class InputFile {
  constructor(
    private readonly descriptor: number,
    readonly size: number,
  ) {}

  read(from: number, to: number, room?: Buffer<ArrayBuffer>): Buffer<ArrayBuffer> {
    const length = Math.min(to, this.size) - from;
    const bytes = readAll(this.descriptor, room?.subarray(0, length) ?? Buffer.allocUnsafeSlow(length), from);
    if (bytes.length < length) throw new Fault('The file has become shorter while it was read.', 'ERR_FILE_IO');
    return bytes;
  }

  /** With `room`, each chunk takes the place of the last, which spares the page faults of new memory. */
  *chunks(from: number, to: number, room?: Buffer<ArrayBuffer>): Generator<Buffer> {
    const end = Math.min(to, this.size);
    for (let at = from; at < end; at += sizes.block) yield this.read(at, Math.min(at + sizes.block, end), room);
  }

  /** The last place of a byte from `from` up to `to`, or -1. */
  lastIndexOf(byte: number, from: number, to: number): number {
    const room = Buffer.allocUnsafeSlow(sizes.block);
    for (let end = to; end > from; end -= room.length) {
      const start = Math.max(from, end - room.length);
      const found = this.read(start, end, room).lastIndexOf(byte);
      if (found >= 0) return start + found;
    }
    return -1;
  }
}
