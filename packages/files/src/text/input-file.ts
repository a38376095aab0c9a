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

  read(from: number, to: number): Buffer<ArrayBuffer> {
    const length = Math.min(to, this.size) - from;
    const bytes = readAll(this.descriptor, Buffer.allocUnsafeSlow(length), from);
    if (bytes.length < length) throw new Fault('The file has become shorter while it was read.', 'ERR_FILE_IO');
    return bytes;
  }

  *chunks(from: number, to: number): Generator<Buffer> {
    const end = Math.min(to, this.size);
    for (let at = from; at < end; at += sizes.block) yield this.read(at, Math.min(at + sizes.block, end));
  }
}
