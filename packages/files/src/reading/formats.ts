import type { Column } from '../rows/columns.js';
import { Head } from '../rows/head.js';
import { type Layout, layoutOf } from '../rows/layout.js';
import { missingFrom } from '../rows/names.js';
import type { Dialect } from '../rows/record-cutter.js';
import { RowParsers } from '../rows/row-parser.js';
import { wrongArgument } from '../support/common-call.js';
import { holdsOneArray } from '../text/json-array.js';
import { JsonParser } from '../text/json-parser.js';
import { LineParser, type Parser } from '../text/parser.js';
import type { TextFile } from '../text/text-file.js';
import type { Settings } from './options.js';
import { partitionOf, rowCompleter } from './partitions.js';

/** What the three readers differ in. */
export interface Format {
  /** Only rows have them. */
  readonly columns?: readonly Column[];
  /** Whether the file is one JSON array, and not lines. */
  isArray?(file: TextFile, path: string): Promise<boolean>;
  bodyOf(file: TextFile, path: string): Body | Promise<Body>;
}

/** The part of one file that holds records. */
export interface Body {
  readonly linesAbove: number;
  /** Given if a record may hold line ends. */
  readonly dialect?: Dialect;
  /** Given if the parser's rows lack the columns that folders give. */
  readonly complete?: ((row: unknown) => unknown) | undefined;
  parser(inQuotes: boolean): Parser;
}

export function lineFormat({ comments }: Settings): Format {
  return { bodyOf: () => ({ linesAbove: 0, parser: () => new LineParser(comments) }) };
}

export function jsonFormat({ comments }: Settings): Format {
  return {
    isArray: (file, path) => holdsOneArray(path, file, comments),
    bodyOf: () => ({ linesAbove: 0, parser: () => new JsonParser(comments) }),
  };
}

export function rowFormat(settings: Settings, given: readonly Column[]): Format {
  const columns = given.map((column) => column.withMissing(settings.missing));
  // An object lists such keys first, however they were written.
  const numbered = settings.header ? undefined : columns.find(({ name }) => /^(0|[1-9]\d*)$/.test(name));
  if (numbered) throw wrongArgument("With header: false, a column's name", 'a word, to keep its order', numbered.name);
  /** By the names of the columns that a file holds. */
  const parserSets = new Map<string, RowParsers>();
  return {
    columns,
    async bodyOf(file, path) {
      const head = await Head.of(file, settings.comments);
      const partition = partitionOf(path, columns);
      // Only the header shows whether the file has a folder's column too.
      const others = columns.filter((column) => !partition.has(column));
      const first = tableLayout(head, settings, others);
      const lacking = missingFrom(first.names, columns);
      const stored = columns.filter((column) => !partition.has(column) || !lacking.includes(column));
      const layout = stored.length === others.length ? first : tableLayout(head, settings, stored);
      const key = JSON.stringify(stored.map(({ name }) => name));
      const parsers = parserSets.get(key) ?? new RowParsers(stored);
      parserSets.set(key, parsers);
      const { linesAbove, dialect } = layout;
      const complete = rowCompleter(columns, stored, partition);
      return { linesAbove, dialect, complete, parser: (inQuotes) => parsers.create(layout, inQuotes) };
    },
  };
}

function tableLayout(head: Head, settings: Settings, columns: readonly Column[]): Layout {
  try {
    return layoutOf(head, { ...settings, columns });
  } catch (error) {
    head.checkIsNoJson();
    throw error;
  }
}
