import type { FileMetaData, RowGroup, SchemaTree } from 'hyparquet';
import { Fault, quoted } from '../text/fault.js';
import type { InputFile } from '../text/input-file.js';
import type { Give, Records } from '../text/parser.js';
import { type Column, rowMaker } from './columns.js';
import { placesAmong } from './names.js';
import { bufferOf, pagesOf, soundly } from './parquet-pages.js';
import { takeMeaning, valueReader } from './parquet-values.js';

/** Rows that are read together. */
export interface Group {
  readonly rowStart: number;
  readonly rowEnd: number;
  readonly stored: RowGroup;
}

interface Wanted {
  readonly header: boolean;
  readonly missing: readonly string[] | undefined;
}

/** One column of the current group. */
interface Cursor {
  readonly name: string;
  readonly read: (stored: unknown) => unknown;
  pages: ArrayLike<unknown>[];
  page: ArrayLike<unknown>;
  /** The row at which that page starts. */
  start: number;
}

/** Some columns of a Parquet file, a row group at a time. */
export class ParquetFile implements Records {
  /** The latest row, from 1. */
  row = 0;
  readonly groups: Group[] = [];
  private cursors: Cursor[] = [];
  private rowEnd = 0;
  private pauseAt = 0;
  private makeRow: (row: number) => unknown = () => ({});

  private constructor(
    private readonly input: InputFile,
    private readonly metadata: FileMetaData,
    private readonly fields: readonly SchemaTree[],
  ) {
    let rowEnd = 0;
    for (const stored of metadata.row_groups)
      if (stored.num_rows > 0)
        this.groups.push({ stored, rowStart: rowEnd, rowEnd: (rowEnd += Number(stored.num_rows)) });
  }

  static async open(input: InputFile): Promise<ParquetFile> {
    const { parquetMetadataAsync, parquetSchema } = await import('hyparquet');
    return soundly(async () => {
      const metadata = await parquetMetadataAsync(bufferOf(input));
      return new ParquetFile(input, metadata, parquetSchema(metadata).children);
    });
  }

  get names(): string[] {
    return this.fields.map(({ element }) => element.name);
  }

  /** Sets the columns of the rows. It is called once. */
  select(columns: readonly Column[], { header: byName, missing }: Wanted): void {
    const { fields, names } = this;
    if (!byName && names.length < columns.length)
      throw new Fault(`The file has only ${names.length} of ${columns.length} columns.`);
    const chosen = (byName ? placesAmong(names, columns) : [...columns.keys()]).map((place) => fields[place]);
    chosen.forEach(checkIsRead);
    const meanings = new Map([...new Set(chosen)].map((field) => [field, takeMeaning(field.element)]));
    this.cursors = chosen.map((field, place) => {
      const read = valueReader(columns[place], meanings.get(field), missing === undefined);
      return { name: field.element.name, read, pages: [], page: [], start: 0 };
    });
    const readers = this.cursors.map((cursor) => (row: number) => cursor.read(cursor.page[row - cursor.start]));
    this.makeRow = rowMaker(columns, readers);
  }

  async load({ stored, rowStart, rowEnd }: Group): Promise<void> {
    this.row = 0;
    for (const cursor of this.cursors) {
      [cursor.page, cursor.start] = [[], rowStart];
      cursor.pages = await soundly(() => pagesOf(this.input, this.metadata, stored, cursor.name));
    }
    this.row = this.pauseAt = rowStart;
    this.rowEnd = rowEnd;
  }

  /** Lets `each` give up to `count` more rows, as far as the current pages reach. Gives `false` at the group's end. */
  allow(count: number): boolean {
    const { row } = this;
    if (row === this.rowEnd) return false;
    this.pauseAt = Math.min(row + count, this.rowEnd);
    for (const cursor of this.cursors) {
      if (row === cursor.start + cursor.page.length) [cursor.page, cursor.start] = [cursor.pages.shift() ?? [], row];
      this.pauseAt = Math.min(this.pauseAt, cursor.start + cursor.page.length);
    }
    return true;
  }

  each(give: Give): void {
    while (this.row < this.pauseAt && give(this.makeRow(this.row++)));
  }
}

function checkIsRead({ element, children }: SchemaTree): void {
  const refusal = (problem: string): Fault =>
    new Fault(`Column ${quoted(element.name)} ${problem}`, 'ERR_FILE_UNSUPPORTED');
  if (children.length > 0 || element.repetition_type === 'REPEATED')
    throw refusal('is nested. Only flat ones are read.');
  if (element.converted_type === 'INTERVAL')
    throw refusal('holds intervals, which are not read. Save it as a number of seconds.');
}
