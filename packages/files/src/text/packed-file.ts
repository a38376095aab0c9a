import { Readable, pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { messageOf } from '../support/file-error.js';
import { XxHash } from '../support/xxhash.js';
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

/** Steps through the frames and blocks of RFC 8878, since fzstd unpacks all it is given at once and ignores checksums. */
async function* unzstd(input: InputFile): AsyncGenerator<Chunk> {
  const { Decompress } = await import('fzstd');
  let position = 0;
  const take = (length: number): Buffer => {
    if (position + length > input.size) throw new Error('unexpected end of file');
    return input.read(position, (position += length));
  };
  while (position < input.size) {
    const start = take(5);
    if (start.readUInt32LE() >>> 4 === 0x184d2a5) {
      const skipped = Buffer.concat([start.subarray(4), take(3)]).readUInt32LE();
      position += skipped;
      continue;
    }
    const flags = start[4];
    const single = (flags >> 5) & 1;
    const header = take(1 - single + [0, 1, 2, 4][flags & 3] + [single, 2, 4, 8][flags >> 6]);
    const hash = flags & 4 ? new XxHash() : undefined;
    const blocks: Uint8Array[] = [];
    const frame = new Decompress((block) => blocks.push(block));
    let head = take(3);
    frame.push(Buffer.concat([start, header, head]));
    for (let last = false; !last;) {
      last = (head[0] & 1) === 1;
      const isRun = (head[0] & 6) === 2;
      const content = take(isRun ? 1 : head.readUIntLE(0, 3) >> 3);
      // With the next block's head, or the checksum. fzstd would keep for ever a piece that ends where a block does.
      head = take(!last ? 3 : hash ? 4 : 0);
      frame.push(Buffer.concat([content, head]), last);
      for (const block of blocks) hash?.update(block);
      if (last && hash && hash.lowHalf() !== head.readUInt32LE()) throw new Error('incorrect checksum');
      for (const block of blocks.splice(0))
        yield { bytes: Buffer.from(block.buffer, block.byteOffset, block.length), position };
    }
  }
}
