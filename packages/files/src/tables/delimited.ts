import type { Column } from '../rows/columns.js';
import { plainName } from '../rows/names.js';
import type { Output } from '../writing/output.js';
import { checkWellFormed, type Encoder } from './row-writer.js';
import { plainBut, TextBuffer } from './text-buffer.js';
import { type Notation, textCell } from './text-cells.js';

const FORMULA = /^=|^[+\-@][^(|!]*[(|!]/;
/** What readers may take for the delimiter where nothing else shows it: in the header, and in a file of one column. */
const ANY_DELIMITER = ',\t;|';
const SPACE = 0x20;
const LINE_END = 0x0a;
const PLAIN_FIRST = plainBut(' #=+-@');

export interface DelimitedSettings {
  readonly delimiter: string;
  readonly guardFormulas: boolean;
  /** Whether this part begins the file. */
  readonly first: boolean;
}

/** CSV and TSV. */
export function delimitedEncoder(columns: readonly Column[], output: Output, settings: DelimitedSettings): Encoder {
  const { delimiter, guardFormulas, first } = settings;
  const buffer = new TextBuffer((data) => output.write(data));
  const alone = columns.length === 1;
  const delimiters = alone ? ANY_DELIMITER : delimiter;
  const plain = plainBut(`"${delimiters}`);
  const cellOf = cellMaker(delimiters, guardFormulas);
  const string = (text: string, column: Column): void => {
    const plainEnds =
      text !== '' && PLAIN_FIRST[text.charCodeAt(0)] === 1 && text.charCodeAt(text.length - 1) !== SPACE;
    if (plainEnds && buffer.plainText(text, plain)) return;
    checkWellFormed(column, text);
    buffer.text(cellOf(text));
  };
  // Readers skip an empty line.
  const notation = { string, missing: alone ? '""' : '', dateQuote: '' };
  const nameOf = cellMaker(ANY_DELIMITER, guardFormulas);
  // Readers tell a row from a repeated header by quotes that the header lacks. One column is enough for that.
  const marked = columns.find(({ name, type }) => type === 'string' && !nameOf(name).startsWith('"'));
  const isName = nameTest(columns.flatMap(({ name }) => [name, guarded(name)]));
  const markedString = (text: string, column: Column): void => {
    if (!isName(text)) return string(text, column);
    checkWellFormed(column, text);
    buffer.text(inQuotes(guardFormulas ? guarded(text) : text));
  };
  const notationOf = (column: Column): Notation =>
    column === marked ? { ...notation, string: markedString } : notation;
  if (first) buffer.text(`${columns.map(({ name }) => nameOf(name)).join(delimiter)}\n`);
  return {
    cells: columns.map((column, index) => textCell(buffer, column, index === 0 ? '' : delimiter, notationOf(column))),
    endRow: () => buffer.byte(LINE_END),
    end: () => buffer.flush(),
  };
}

const guarded = (text: string): string => (FORMULA.test(text) ? `'${text}` : text);
const inQuotes = (text: string): string => `"${text.replaceAll('"', '""')}"`;

/** Most texts are ruled out by their length and their last character, in either letter case. */
function nameTest(names: readonly string[]): (text: string) => boolean {
  const sketchOf = (text: string): number => ((text.charCodeAt(text.length - 1) & 31) << 5) | (text.length & 31);
  const plain = new Set(names.map(plainName));
  const sketches = new Uint8Array(1024);
  for (const name of [...names, ...plain]) sketches[sketchOf(name)] = sketches[sketchOf(name.toUpperCase())] = 1;
  return (text) => sketches[sketchOf(text)] === 1 && plain.has(plainName(text));
}

function cellMaker(delimiters: string, guardFormulas: boolean): (text: string) => string {
  const inside = new RegExp(`["\r\n${delimiters}]`);
  // Without quotes, these may be taken for no value, a comment or padding.
  const hasOddEnds = (text: string): boolean => text === '' || text.startsWith('#') || text.trim() !== text;
  return (given) => {
    const text = guardFormulas ? guarded(given) : given;
    return inside.test(text) || hasOddEnds(text) ? inQuotes(text) : text;
  };
}
