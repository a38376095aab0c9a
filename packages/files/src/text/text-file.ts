import { decodeUpToFault, type Encoding, encodingOf } from './encodings.js';
import { Fault } from './fault.js';
import { HEAD_BYTES, type InputFile } from './input-file.js';
import { kindOf } from './signatures.js';
import { recordLimit, sizes } from './sizes.js';

/** A file of text, as blocks of whole lines. Places are in bytes, which for gzip are those that come out. */
export class TextFile {
  /** How far into the file on disk the latest block reached. */
  position = 0;

  private constructor(
    readonly input: InputFile,
    readonly zipped: boolean,
    private readonly encoding: Encoding,
    /** Where the first line starts. */
    readonly start: number,
  ) {}

  static async open(input: InputFile, zipped: boolean, given: Encoding | undefined): Promise<TextFile> {
    const head = zipped ? await unzippedHead(input) : input.read(0, HEAD_BYTES);
    if (zipped && kindOf(head) !== 'text')
      throw new Fault('The gzip file holds another packed file. Unpack it first.', 'ERR_FILE_UNSUPPORTED');
    const { encoding, markBytes } = encodingOf(head, given);
    return new TextFile(input, zipped, encoding, markBytes);
  }

  /** The first place from `from` on where a line starts. `bound` if there is none before that, or none within a record. */
  lineStart(from: number, bound: number): number {
    const { lineEnds } = this.encoding;
    const { unit } = lineEnds;
    if (from <= this.start) return this.start;
    const end = Math.min(bound, from + sizes.record + 4 * sizes.block);
    const step = 2 * Math.ceil(sizes.block / 32);
    for (let at = Math.ceil(from / unit) * unit - unit; at + unit < end; at += step) {
      const found = lineEnds.next(this.input.read(at, at + step + unit), 0);
      if (found >= 0) return Math.min(at + found, bound);
    }
    return bound;
  }

  /** The place that is `count` lines after the start. */
  async afterLines(count: number): Promise<number> {
    let place = this.start;
    if (count === 0) return place;
    for await (const block of this.byteBlocks(place, Infinity)) {
      let at = 0;
      for (; count > 0 && at < block.length; count--) at = this.nextLine(block, at);
      place += at;
      if (count === 0) break;
    }
    return place;
  }

  async countLines(from: number, to: number): Promise<number> {
    let count = 0;
    for await (const block of this.byteBlocks(from, to))
      for (let at = 0; at < block.length; at = this.nextLine(block, at)) count++;
    return count;
  }

  /** Both places are starts of lines. Gzip is always read to its end. `lenient` lets bytes of another encoding pass. */
  async *blocks(from: number, to: number, lenient = false): AsyncGenerator<string> {
    for await (const bytes of this.byteBlocks(from, to)) {
      const whole = this.encoding.decode(bytes) ?? (lenient ? this.encoding.lineEnds.roughText(bytes) : undefined);
      if (whole !== undefined) {
        yield whole;
        continue;
      }
      const { text, fault } = decodeUpToFault(bytes, this.encoding);
      if (text !== '') yield text;
      throw fault;
    }
  }

  private nextLine(block: Buffer, at: number): number {
    const next = this.encoding.lineEnds.next(block, at);
    return next < 0 ? block.length : next;
  }

  private async *byteBlocks(from: number, to: number): AsyncGenerator<Buffer> {
    const { input, zipped } = this;
    const { lineEnds } = this.encoding;
    let held: Buffer[] = [];
    let heldBytes = 0;
    this.position = from;
    for await (const chunk of zipped ? input.unzipped(from, (at) => (this.position = at)) : input.chunks(from, to)) {
      if (!zipped) this.position += chunk.length;
      const cut = lineEnds.last(chunk, heldBytes % lineEnds.unit);
      if (cut < 0) {
        held.push(chunk);
        heldBytes += chunk.length;
        if (heldBytes <= sizes.record) continue;
        throw new Fault(`The line is longer than ${recordLimit()}. Is this a file of lines?`).ahead(0);
      }
      yield Buffer.concat([...held, chunk.subarray(0, cut)]);
      held = [chunk.subarray(cut)];
      heldBytes = chunk.length - cut;
    }
    if (heldBytes > 0) yield Buffer.concat(held);
  }
}

async function unzippedHead(input: InputFile): Promise<Buffer> {
  let head = Buffer.alloc(0);
  for await (const chunk of input.unzipped(0)) if ((head = Buffer.concat([head, chunk])).length >= HEAD_BYTES) break;
  return head.subarray(0, HEAD_BYTES);
}
