import { Readable, pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { messageOf } from '../support/file-error.js';
import { Fault } from './fault.js';
import { HEAD_BYTES, type InputFile } from './input-file.js';
import type { Packing } from './signatures.js';
import { sizes } from './sizes.js';

/** Unpacked bytes, and how far the file on disk had been read by then. */
export interface Chunk {
  readonly bytes: Buffer;
  readonly position: number;
}

/** The content of a gzip or zstd file. It can only be read from its start, so the first chunks are kept. */
export class PackedFile {
  private readonly first: Chunk[] = [];
  private firstAreAll = false;

  private constructor(
    private readonly input: InputFile,
    private readonly packing: Packing,
  ) {}

  static async open(input: InputFile, packing: Packing): Promise<PackedFile> {
    const file = new PackedFile(input, packing);
    let length = 0;
    try {
      for await (const chunk of file.unpack()) {
        file.first.push(chunk);
        if ((length += chunk.bytes.length) > HEAD_BYTES + 4 * sizes.block) return file;
      }
      file.firstAreAll = true;
    } catch (error) {
      // Later damage is reported when the reading gets there, with its line.
      if (length < HEAD_BYTES) throw error;
    }
    return file;
  }

  get head(): Buffer {
    const parts = this.first.map(({ bytes }) => bytes.subarray(0, HEAD_BYTES));
    return Buffer.concat(parts).subarray(0, HEAD_BYTES);
  }

  /** The content without its first `skip` bytes. */
  async *chunks(skip: number): AsyncGenerator<Chunk> {
    let given = skip;
    for (const source of this.firstAreAll ? [this.first] : [this.first, this.unpack()]) {
      let end = 0;
      for await (const { bytes, position } of source) {
        end += bytes.length;
        if (end <= given) continue;
        yield { bytes: bytes.subarray(bytes.length - (end - given)), position };
        given = end;
      }
    }
  }

  private async *unpack(): AsyncGenerator<Chunk> {
    try {
      yield* (this.packing === 'gzip' ? gunzipped : unzstd)(this.input);
    } catch (error) {
      if (error instanceof Fault || (error as NodeJS.ErrnoException).syscall !== undefined) throw error;
      const problem = `The ${this.packing} file is cut off or damaged (${messageOf(error)}).`;
      throw new Fault(`${problem} Copy or make it again.`).ahead(0);
    }
  }
}

async function* gunzipped(input: InputFile): AsyncGenerator<Chunk> {
  const packed = Readable.from(input.chunks(0, input.size), { objectMode: false });
  const gunzip = pipeline(packed, createGunzip({ chunkSize: Math.max(64, sizes.block) }), () => {});
  try {
    for await (const bytes of gunzip as AsyncIterable<Buffer>) yield { bytes, position: gunzip.bytesWritten };
  } finally {
    // Or it would read on from a descriptor that is closed.
    packed.destroy();
  }
  // zlib takes a zero byte after a member for padding, and passes over all that follows.
  for (const rest of input.chunks(gunzip.bytesWritten, input.size))
    if (rest.some((byte) => byte !== 0)) throw new Error('data after its end');
}

async function* unzstd(input: InputFile): AsyncGenerator<Chunk> {
  const { Decompress } = await import('fzstd');
  const blocks: Buffer[] = [];
  const stream = new Decompress((block) => blocks.push(Buffer.from(block.buffer, block.byteOffset, block.length)));
  // Small steps, since all that one unpacks to is in memory at once.
  const step = Math.ceil(sizes.block / 16);
  for (let at = 0; at < input.size; at += step) {
    const position = Math.min(at + step, input.size);
    stream.push(input.read(at, position));
    if (position === input.size) stream.push(new Uint8Array(0), true);
    for (const bytes of blocks.splice(0)) yield { bytes, position };
  }
}
