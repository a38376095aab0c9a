// Each rank encodes its own row groups. The last rank adds the footer, which says where those of all ranks lie.
import { gzipSync } from 'node:zlib';
import type { Ioc } from '@mpi-ioc/ioc-core';
import type * as Library from 'hyparquet-writer';
import type { Column } from '../rows/columns.js';
import { agreed } from '../support/agreed.js';
import { scopeOf } from '../support/scope.js';
import type { Output } from '../writing/output.js';
import { type CellType, type CellWriter, checkWellFormed, type Encoder, Misfit } from './row-writer.js';

type RowGroup = Library.ParquetWriter['row_groups'][number];

/** A row group ends at either of these. */
const GROUP_ROWS = 2 ** 17;
const GROUP_BYTES = 2 ** 24;
const CELL_BYTES = 8;
const BOUND_LENGTH = 256;
const SAMPLE = 1000;
/** Node's gzip at its lowest level is faster than the library's Snappy on most columns, and packs tighter. */
const PACKING = { codec: 'GZIP', compressors: { GZIP: (bytes: Uint8Array) => gzipSync(bytes, { level: 1 }) } } as const;

const ELEMENTS: Readonly<Record<CellType, Omit<Library.SchemaElement, 'name'>>> = {
  string: { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } },
  number: { type: 'DOUBLE' },
  bigint: { type: 'INT64' },
  boolean: { type: 'BOOLEAN' },
  date: {
    type: 'INT64',
    converted_type: 'TIMESTAMP_MILLIS',
    logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MILLIS' },
  },
};

export class ParquetEncoder implements Encoder {
  readonly cells: readonly CellWriter[];
  private readonly schema: Library.SchemaElement[];
  /** The open group's values, by column. */
  private readonly values: unknown[][];
  private rows = 0;
  private textBytes = 0;
  /** With offsets that count from the start of this rank's part. */
  private readonly groups: RowGroup[] = [];
  private size = 0;

  constructor(
    private readonly library: typeof Library,
    private readonly ioc: Ioc,
    private readonly path: string,
    private readonly columns: readonly Column[],
    private readonly output: Output,
  ) {
    const elements = columns.map(({ name, type, optional }): Library.SchemaElement => ({
      name,
      repetition_type: optional ? 'OPTIONAL' : 'REQUIRED',
      ...ELEMENTS[type as CellType],
    }));
    this.schema = [{ name: 'schema', num_children: columns.length }, ...elements];
    this.values = columns.map(() => []);
    this.cells = columns.map((column, index) => this.cellWriter(column, index));
    if (ioc.rank === 0) this.pass(Buffer.from('PAR1'));
  }

  readonly endRow = (): void => {
    const bytes = ++this.rows * this.columns.length * CELL_BYTES + this.textBytes;
    if (this.rows === GROUP_ROWS || bytes >= GROUP_BYTES) this.end();
  };

  end(): void {
    if (this.rows === 0) return;
    const columnData = this.columns.map(({ name, type }, index): Library.ColumnSource => {
      const values = this.values[index];
      const data = (type === 'string' ? bytesIfDistinct(values as (string | null)[]) : values) as unknown[];
      this.values[index] = [];
      // The library's dictionary takes -0 and 0 for one value.
      const plain = type === 'number' && data.some((value) => Object.is(value, -0));
      return { name, data, offsetIndex: false, ...(plain && { encoding: 'PLAIN' }) };
    });
    const [group] = this.encode(
      (parquet, start) => {
        void parquet.write({ columnData, rowGroupSize: this.rows });
        return parquet.row_groups.map((written) => moved(written, this.size - start));
      },
      (bytes) => this.pass(bytes),
    );
    this.groups.push(withSmallBounds(group));
    this.rows = this.textBytes = 0;
  }

  async finish(): Promise<void> {
    const { ioc, size, groups } = this;
    const parts = await scopeOf(ioc).gather({ size, groups }, { root: ioc.size - 1 });
    await agreed(ioc, () => parts && this.writeFooter(parts), this.path);
  }

  private writeFooter(parts: readonly { size: number; groups: RowGroup[] }[]): void {
    this.encode(
      (parquet) => {
        let start = 0;
        for (const { size, groups } of parts) {
          for (const group of groups) parquet.row_groups.push(moved(group, start));
          start += size;
        }
        parquet.num_rows = parquet.row_groups.reduce((sum, group) => sum + group.num_rows, 0n);
        void parquet.finish();
      },
      (bytes) => this.output.spool.append(bytes),
    );
  }

  /** The library begins a file each time, so what it writes before `start` is left out. */
  private encode<T>(work: (parquet: Library.ParquetWriter, start: number) => T, take: (bytes: Uint8Array) => void): T {
    const writer = new this.library.ByteWriter();
    const parquet = new this.library.ParquetWriter({ writer, schema: this.schema, ...PACKING });
    const start = writer.offset;
    const result = work(parquet, start);
    take(writer.getBytes().subarray(start));
    return result;
  }

  private pass(bytes: Uint8Array): void {
    this.output.write(bytes);
    this.size += bytes.length;
  }

  private cellWriter(column: Column, index: number): CellWriter {
    const { values } = this;
    const add = (value: unknown): void => void values[index].push(value);
    const checked: Partial<Record<Column['type'], CellWriter['value']>> = {
      string: (value: string) => {
        checkWellFormed(column, value);
        this.textBytes += value.length;
        add(value);
      },
      bigint(value: bigint) {
        if (BigInt.asIntN(64, value) !== value)
          throw Misfit.of(column, value, "but Parquet's integers have 64 bits. Write it as a string.");
        add(value);
      },
    };
    return { value: checked[column.type] ?? add, missing: () => add(null) };
  }
}

function moved(group: RowGroup, bytes: number): RowGroup {
  const by = BigInt(bytes);
  for (const chunk of group.columns) {
    chunk.file_offset += by;
    if (chunk.meta_data === undefined) continue;
    chunk.meta_data.data_page_offset += by;
    if (chunk.meta_data.dictionary_page_offset !== undefined) chunk.meta_data.dictionary_page_offset += by;
  }
  return group;
}

/** The library makes an encoder and an array for each text, unless it comes again and goes into a dictionary. */
function bytesIfDistinct(texts: readonly (string | null)[]): readonly (string | Uint8Array | null)[] {
  const step = Math.ceil(texts.length / SAMPLE);
  const sample = texts.filter((text, at) => at % step === 0 && text !== null);
  if (new Set(sample).size < 0.95 * sample.length) return texts;
  const bytes = Buffer.allocUnsafeSlow(texts.reduce((sum, text) => sum + 3 * (text?.length ?? 0), 0));
  const { buffer } = bytes;
  let filled = 0;
  return texts.map((text) => {
    if (text === null) return null;
    const start = filled;
    filled += bytes.write(text, start);
    return new Uint8Array(buffer, start, filled - start);
  });
}

/** Bounds stay in memory until the end. So long ones are dropped, and others are cut loose from what they are part of. */
function withSmallBounds(group: RowGroup): RowGroup {
  for (const { meta_data: { statistics } = {} } of group.columns) {
    for (const key of ['min_value', 'max_value'] as const) {
      const bound = statistics?.[key];
      if (statistics === undefined || !(typeof bound === 'string' || bound instanceof Uint8Array)) continue;
      if (bound.length <= BOUND_LENGTH) statistics[key] = Buffer.from(bound).toString();
      else Object.assign(statistics, { min_value: undefined, max_value: undefined });
    }
  }
  return group;
}
