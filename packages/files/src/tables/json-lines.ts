import type { Column } from '../rows/columns.js';
import type { Output } from '../writing/output.js';
import { checkWellFormed, type Encoder } from './row-writer.js';
import { plainBut, TextBuffer } from './text-buffer.js';
import { textCell } from './text-cells.js';

const PLAIN = plainBut('"\\');
const QUOTE = 0x22;

export function jsonLinesEncoder(columns: readonly Column[], output: Output): Encoder {
  const buffer = new TextBuffer((data) => output.write(data));
  const string = (text: string, column: Column): void => {
    buffer.byte(QUOTE);
    if (buffer.plainText(text, PLAIN)) return buffer.byte(QUOTE);
    checkWellFormed(column, text);
    buffer.text(JSON.stringify(text).slice(1));
  };
  const notation = { string, missing: 'null', dateQuote: '"' };
  const keyOf = ({ name }: Column, index: number): string => `${index === 0 ? '{' : ','}${JSON.stringify(name)}:`;
  return {
    cells: columns.map((column, index) => textCell(buffer, column, keyOf(column, index), notation)),
    endRow: () => buffer.ascii('}\n'),
    end: () => buffer.flush(),
  };
}
