import type { Column } from '../rows/columns.js';
import { Head } from '../rows/head.js';
import { layoutOf } from '../rows/layout.js';
import type { Dialect } from '../rows/record-cutter.js';
import { RowParsers } from '../rows/row-parser.js';
import { wrongArgument } from '../support/common-call.js';
import { JsonParser } from '../text/json-parser.js';
import { LineParser, type Parser } from '../text/parser.js';
import type { TextFile } from '../text/text-file.js';
import type { Settings } from './options.js';

/** What the three readers differ in. */
export interface Format {
  /** Only rows have them. */
  readonly columns?: readonly Column[];
  bodyOf(file: TextFile): Body | Promise<Body>;
}

/** The part of one file that holds records. */
export interface Body {
  readonly linesAbove: number;
  /** Given if a record may hold line ends. */
  readonly dialect?: Dialect;
  parser(inQuotes: boolean): Parser<unknown>;
}

export function lineFormat({ comments }: Settings): Format {
  return { bodyOf: () => ({ linesAbove: 0, parser: () => new LineParser(comments) }) };
}

export function jsonFormat({ comments }: Settings): Format {
  return { bodyOf: () => ({ linesAbove: 0, parser: () => new JsonParser(comments) }) };
}

export function rowFormat(settings: Settings, given: readonly Column[]): Format {
  const columns = given.map((column) => column.withMissing(settings.missing));
  // An object lists such keys first, however they were written.
  const numbered = settings.header ? undefined : columns.find(({ name }) => /^(0|[1-9]\d*)$/.test(name));
  if (numbered) throw wrongArgument("With header: false, a column's name", 'a word, to keep its order', numbered.name);
  const parsers = new RowParsers(columns, settings);
  return {
    columns,
    async bodyOf(file) {
      const layout = layoutOf(await Head.of(file, settings.comments), { ...settings, columns });
      const { linesAbove, dialect } = layout;
      return { linesAbove, dialect, parser: (inQuotes) => parsers.create(layout, inQuotes) };
    },
  };
}
