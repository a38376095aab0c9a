import { Readable, pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { codeOf, readAll } from '../support/disk.js';
import { messageOf } from '../support/file-error.js';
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

  /** All members of a gzip file, without the first `skip` bytes. `onRead` gets how far the file itself has been read. */
  async *unzipped(skip: number, onRead?: (position: number) => void): AsyncGenerator<Buffer> {
    const packed = Readable.from(this.chunks(0, this.size), { objectMode: false });
    const gunzip = pipeline(packed, createGunzip({ chunkSize: Math.max(64, sizes.block) }), () => {});
    try {
      for await (const chunk of gunzip as AsyncIterable<Buffer>) {
        onRead?.(gunzip.bytesWritten);
        if (skip < chunk.length) yield chunk.subarray(Math.max(0, skip));
        skip -= chunk.length;
      }
    } catch (error) {
      if (!codeOf(error).startsWith('Z_')) throw error;
      throw damagedGzip(messageOf(error));
    } finally {
      // Or it would read on from a descriptor that is closed.
      packed.destroy();
    }
    // zlib takes a zero byte after a member for padding, and passes over all that follows.
    for (const rest of this.chunks(gunzip.bytesWritten, this.size))
      if (rest.some((byte) => byte !== 0)) throw damagedGzip('data after its end');
  }
}

function damagedGzip(detail: string): Fault {
  return new Fault(`The gzip file is cut off or damaged (${detail}). Copy or make it again.`).ahead(0);
}
