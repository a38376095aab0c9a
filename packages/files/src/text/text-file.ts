import { decodeUpToFault, type Encoding, encodingOf } from './encodings.js';
import { Fault } from './fault.js';
import { HEAD_BYTES, type InputFile } from './input-file.js';
import { PackedFile } from './packed-file.js';
import { kindOf, type Packing } from './signatures.js';
import { recordLimit, sizes } from './sizes.js';

/** A file of text, as blocks of whole lines. Places are in bytes, which for a packed file are those that come out. */
export class TextFile {
  /** How far into the file on disk the latest block reached. */
  position = 0;

  private constructor(
    readonly input: InputFile,
    readonly packed: PackedFile | undefined,
    private readonly encoding: Encoding,
    /** Where the first line starts. */
    readonly start: number,
  ) {}

  static async open(input: InputFile, packing: Packing | undefined, given: Encoding | undefined): Promise<TextFile> {
    const packed = packing && (await PackedFile.open(input, packing));
    const head = packed?.head ?? input.read(0, HEAD_BYTES);
    const inner = packed && kindOf(head);
    if (inner !== undefined && inner !== 'text') {
      const content = inner === 'parquet' ? 'a Parquet file' : 'another packed file';
      throw new Fault(`The ${packing} file holds ${content}. Unpack it first.`, 'ERR_FILE_UNSUPPORTED');
    }
    const { encoding, markBytes } = encodingOf(head, given);
    return new TextFile(input, packed, encoding, markBytes);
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

  /** Both places are starts of lines. A packed file is always read to its end. `lenient` lets bytes of another encoding pass. */
  blocks(from: number, to: number, lenient = false): AsyncGenerator<string> {
    return this.decoded(this.byteBlocks(from, to), lenient);
  }

  /** All the text, for a file whose lines may have any length. */
  blocksToCommas(lenient = false): AsyncGenerator<string> {
    return this.decoded(this.byteBlocks(this.start, Infinity, 'afterLastComma'), lenient);
  }

  private async *decoded(blocks: AsyncIterable<Buffer>, lenient: boolean): AsyncGenerator<string> {
    for await (const bytes of blocks) {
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

  /** Each block takes the place of the last. */
  private async *byteBlocks(
    from: number,
    to: number,
    cutAt: 'last' | 'afterLastComma' = 'last',
  ): AsyncGenerator<Buffer> {
    const { input, packed } = this;
    const { lineEnds } = this.encoding;
    let held = Buffer.alloc(0);
    let heldBytes = 0;
    this.position = from;
    for await (const read of packed?.chunks(from) ?? input.chunks(from, to, Buffer.allocUnsafeSlow(sizes.block))) {
      const chunk = 'bytes' in read ? read.bytes : read;
      this.position = 'bytes' in read ? read.position : this.position + chunk.length;
      const before = heldBytes;
      if ((heldBytes += chunk.length) > held.length) {
        const wider = Buffer.allocUnsafeSlow(heldBytes + (heldBytes >> 1));
        held.copy(wider, 0, 0, before);
        held = wider;
      }
      held.set(chunk, before);
      const cut = lineEnds[cutAt](chunk, before % lineEnds.unit);
      if (cut >= 0) {
        yield held.subarray(0, before + cut);
        held.copyWithin(0, before + cut, heldBytes);
        heldBytes -= before + cut;
      } else if (heldBytes > sizes.record)
        throw new Fault(`The line is longer than ${recordLimit()}. Is this a file of lines?`).ahead(0);
    }
    if (heldBytes > 0) yield held.subarray(0, heldBytes);
  }
}
