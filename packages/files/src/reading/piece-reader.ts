import { constants, fstatSync } from 'node:fs';
import { missingFrom } from '../rows/names.js';
import { ParquetFile } from '../rows/parquet-file.js';
import { ENDS_OUTSIDE, type Passage, passageOf } from '../rows/quote-passage.js';
import { QUOTE_REMEDY } from '../rows/record-cutter.js';
import { withFile } from '../support/disk.js';
import { Fault } from '../text/fault.js';
import { HEAD_BYTES, InputFile } from '../text/input-file.js';
import { JsonArrayParser } from '../text/json-array.js';
import { type Kind, kindOf } from '../text/signatures.js';
import { sizes } from '../text/sizes.js';
import { TextFile } from '../text/text-file.js';
import type { Body, Format } from './formats.js';
import type { News } from './news.js';
import type { Settings } from './options.js';
import { partitionOf, rowCompleter } from './partitions.js';
import { holdsMiddle, type Piece } from './stretches.js';
import type { Visitor } from './visitor.js';

/** What all pieces of one call share. */
export interface Call {
  readonly settings: Settings;
  readonly format: Format;
  readonly visitor: Visitor;
  readonly news: News;
}

/** Where in a file something has gone wrong. A line is counted from the byte `after`, where one starts. */
export interface Place {
  readonly after: number;
  readonly line?: number | undefined;
  readonly row?: number | undefined;
}

/** The lines of a file's body that start in one piece. */
interface Lines {
  readonly body: Body;
  readonly from: number;
  readonly to: number;
  readonly isFirst: boolean;
}

/** Reads one rank's piece of one file. */
export class PieceReader {
  /** Tells where what this reader has thrown arose. */
  placeOf: (fault: Fault) => Place = ({ linesAhead }) => ({
    after: 0,
    line: linesAhead === undefined ? undefined : linesAhead + 1,
  });
  /** What `passage` has found, for `read`. */
  private lines: Lines | undefined;

  constructor(
    readonly piece: Piece,
    private readonly call: Call,
  ) {}

  /** What the next rank must know of this piece to find its first row. */
  passage(): Promise<Passage> {
    return this.withInput(async (input, kind) => {
      if (kind !== 'text') return ENDS_OUTSIDE;
      const file = await TextFile.open(input, undefined, this.call.settings.encoding);
      const { body, from, to } = (this.lines = await this.linesOf(file));
      this.placeOf = () => ({ after: 0 });
      return body.dialect ? passageOf(file, body.dialect, from, to) : ENDS_OUTSIDE;
    });
  }

  read(inQuotes: boolean): Promise<void> {
    return this.withInput(async (input, kind) => {
      if (kind === 'parquet') return this.readParquet(input);
      const takesWhole = holdsMiddle(this.piece, 0.5);
      if (kind !== 'text' && !takesWhole) return;
      const file = await TextFile.open(input, kind === 'text' ? undefined : kind, this.call.settings.encoding);
      if (!(await this.call.format.isArray?.(file, this.piece.path))) return this.readText(file, inQuotes);
      if (takesWhole) return this.readArray(file);
    });
  }

  /** How many lines start in this piece before the byte `end`. */
  countLines(end: number): Promise<number> {
    return this.withInput(async (input) => {
      const file = await TextFile.open(input, undefined, this.call.settings.encoding);
      const [from, to] = [this.piece.from, Math.min(this.piece.to, end)].map((place) => file.lineStart(place, end));
      return file.countLines(from, to);
    });
  }

  private withInput<T>(use: (input: InputFile, kind: Kind) => Promise<T>): Promise<T> {
    const { path, size } = this.piece;
    return withFile(path, constants.O_RDONLY | constants.O_NONBLOCK, (descriptor) => {
      const found = fstatSync(descriptor).size;
      if (found !== size) {
        const problem = `Rank 0 has seen ${size} bytes, but now there are ${found}.`;
        throw new Fault(`${problem} The file must be complete, and the same on every host.`, 'ERR_FILE_IO');
      }
      const input = new InputFile(descriptor, size);
      return use(input, kindOf(input.read(0, HEAD_BYTES)));
    });
  }

  private async linesOf(file: TextFile): Promise<Lines> {
    const { piece } = this;
    const body = await this.call.format.bodyOf(file, piece.path);
    const start = await file.afterLines(body.linesAbove);
    if (file.packed) return { body, from: start, to: Infinity, isFirst: true };
    const from = file.lineStart(piece.from, piece.to);
    const to = from === piece.to ? from : file.lineStart(piece.to, piece.size);
    return { body, from: Math.max(start, from), to: Math.max(start, to), isFirst: from <= start };
  }

  private async readText(file: TextFile, inQuotes: boolean): Promise<void> {
    const { visitor, news } = this.call;
    const { body, from, to, isFirst } = this.lines ?? (await this.linesOf(file));
    const parser = body.parser(inQuotes);
    this.placeOf = ({ linesAhead }) => ({
      after: isFirst ? 0 : from,
      line:
        (isFirst ? body.linesAbove : 0) + (linesAhead === undefined ? parser.line : parser.linesRead + linesAhead + 1),
    });
    let told = file.packed ? 0 : from;
    for await (const text of file.blocks(from, to)) {
      parser.load(text);
      await visitor.visitBlock(parser, body.complete);
      if (news.failed) return;
      news.advance(file.position - told);
      told = file.position;
    }
    if (parser.unfinished && !file.packed) {
      // The last row reaches into the next rank's stretch.
      parser.endAfterRecord?.();
      for await (const text of file.blocks(to, Infinity)) {
        parser.load(text);
        await visitor.visitBlock(parser, body.complete);
        if (!parser.unfinished || news.failed) return;
      }
    }
    if (parser.unfinished) throw new Fault(`A quote in this row is never closed. ${QUOTE_REMEDY}`);
  }

  private async readArray(file: TextFile): Promise<void> {
    const { visitor, news } = this.call;
    const parser = new JsonArrayParser();
    this.placeOf = ({ linesAhead }) => ({
      after: 0,
      line: linesAhead === undefined ? parser.line : parser.linesRead + 1,
    });
    let told = 0;
    for await (const text of file.blocksToCommas()) {
      parser.load(text);
      await visitor.visitBlock(parser);
      if (news.failed) return;
      news.advance(file.position - told);
      told = file.position;
    }
    parser.end();
  }

  private async readParquet(input: InputFile): Promise<void> {
    const { format, settings, visitor, news } = this.call;
    if (format.columns === undefined)
      throw new Fault('This is a Parquet file. Read it with forEachRow.', 'ERR_FILE_UNSUPPORTED');
    const file = await ParquetFile.open(input);
    const partition = partitionOf(this.piece.path, format.columns);
    const lacking = settings.header ? missingFrom(file.names, format.columns) : format.columns;
    const stored = format.columns.filter((column) => !partition.has(column) || !lacking.includes(column));
    file.select(stored, settings);
    const complete = rowCompleter(format.columns, stored, partition);
    this.placeOf = () => ({ after: 0, row: file.row || undefined });
    const rows = file.groups.at(-1)?.rowEnd ?? 0;
    for (const group of file.groups) {
      if (!holdsMiddle(this.piece, (group.rowStart + group.rowEnd) / 2 / rows)) continue;
      await file.load(group);
      while (!news.failed && file.allow(Math.ceil(sizes.block / 16))) await visitor.visitBlock(file, complete);
      if (news.failed) return;
      news.advance(Math.floor((input.size * (group.rowEnd - group.rowStart)) / rows));
    }
  }
}
