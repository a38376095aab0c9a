import { gunzipSync, brotliDecompressSync } from 'node:zlib';
import type { Compressors, ParquetScan } from 'hyparquet';
import { messageOf } from '../support/file-error.js';
import { Fault, quoted } from '../text/fault.js';
import type { InputFile } from '../text/input-file.js';
import { END, type Records } from '../text/parser.js';
import { type Column, rowMaker } from './columns.js';
import { placesAmong } from './names.js';
import { parsers, takeScale, valueReader } from './parquet-values.js';

/** Rows that are read together. */
export interface RowGroup {
  readonly rowStart: number;
  readonly rowEnd: number;
}

/** The named columns of a Parquet file, a row group at a time. */
export class ParquetFile implements Records<unknown> {
  /** The latest row, from 1. */
  row = 0;
  private values: ArrayLike<unknown>[] = [];
  private group: RowGroup = { rowStart: 0, rowEnd: 0 };
  private pauseAt = 0;
  private readonly makeRow: (index: number) => unknown;

  private constructor(
    private readonly scan: ParquetScan,
    private readonly names: readonly string[],
    columns: readonly Column[],
    scales: ReadonlyMap<string, number | undefined>,
  ) {
    const readers = columns.map((column, place) => {
      const read = valueReader(column, scales.get(names[place]));
      return (index: number) => read(this.values[place][index]);
    });
    this.makeRow = rowMaker(columns, readers);
  }

  static async open(input: InputFile, columns: readonly Column[], byName: boolean): Promise<ParquetFile> {
    const { parquetMetadataAsync, parquetScan, parquetSchema } = await import('hyparquet');
    const file = { byteLength: input.size, slice: (from: number, to = input.size) => input.read(from, to).buffer };
    const metadata = await soundly(() => parquetMetadataAsync(file));
    const { children } = await soundly(() => parquetSchema(metadata));
    const present = children.map(({ element }) => element.name);
    if (!byName && present.length < columns.length)
      throw new Fault(`The file has only ${present.length} of ${columns.length} columns.`);
    const chosen = (byName ? placesAmong(present, columns) : [...columns.keys()]).map((place) => children[place]);
    for (const { element, children: inner } of chosen)
      if (inner.length > 0 || element.repetition_type === 'REPEATED')
        throw new Fault(`Column ${quoted(element.name)} is nested. Only flat ones are read.`, 'ERR_FILE_UNSUPPORTED');

    const names = chosen.map(({ element }) => element.name);
    const scales = new Map([...new Set(chosen)].map(({ element }) => [element.name, takeScale(element)]));
    const chunks = metadata.row_groups.flatMap((group) => group.columns.flatMap((chunk) => chunk.meta_data ?? []));
    const codecs = chunks.filter((chunk) => scales.has(chunk.path_in_schema[0])).map(({ codec }) => codec);
    const compressors = await compressorsFor(new Set(codecs));
    const options = { file, metadata, columns: [...scales.keys()], compressors, parsers, utf8: false };
    return new ParquetFile(await soundly(() => parquetScan(options)), names, columns, scales);
  }

  get groups(): readonly RowGroup[] {
    return this.scan.ranges;
  }

  async load(group: RowGroup): Promise<void> {
    this.values = [];
    this.row = 0;
    const read = (column: string): Promise<ArrayLike<unknown>> => this.scan.readColumn({ column, ...group });
    this.values = await soundly(() => Promise.all(this.names.map(read)));
    if (this.values.some(({ length }) => length !== group.rowEnd - group.rowStart))
      throw new Fault('The Parquet file is damaged: a column has another length than its row group.');
    this.group = group;
    this.row = this.pauseAt = group.rowStart;
  }

  /** Lets `next` give up to `count` more rows. Gives `false` at the group's end. */
  allow(count: number): boolean {
    this.pauseAt = Math.min(this.row + count, this.group.rowEnd);
    return this.row < this.pauseAt;
  }

  next(): unknown {
    return this.row < this.pauseAt ? this.makeRow(this.row++ - this.group.rowStart) : END;
  }
}

async function compressorsFor(codecs: ReadonlySet<string>): Promise<Compressors> {
  const other = [...codecs].find((codec) => !['UNCOMPRESSED', 'SNAPPY', 'GZIP', 'ZSTD', 'BROTLI'].includes(codec));
  if (other !== undefined)
    throw new Fault(`Its compression, ${other}, is not read. Use snappy, gzip or zstd.`, 'ERR_FILE_UNSUPPORTED');
  const zstd = codecs.has('ZSTD') ? await import('fzstd') : undefined;
  // Copies, since the library takes a page for the whole of its buffer.
  return {
    GZIP: (bytes) => new Uint8Array(gunzipSync(bytes)),
    BROTLI: (bytes) => new Uint8Array(brotliDecompressSync(bytes)),
    ...(zstd && { ZSTD: (bytes: Uint8Array) => zstd.decompress(bytes) }),
  };
}

async function soundly<T>(work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Fault || (error as NodeJS.ErrnoException).syscall !== undefined) throw error;
    const problem = `The Parquet file is cut off or damaged, or uses a feature that is not read (${messageOf(error)}).`;
    throw new Fault(problem, 'ERR_FILE_CONTENT', error);
  }
}
