import { messageOf } from '../support/file-error.js';
import { Fault, quoted } from './fault.js';
import { losesDigits } from './numbers.js';
import { END, LineParser } from './parser.js';

export class JsonParser extends LineParser {
  override next(): unknown {
    for (let line; (line = this.nextLine()) !== END;) if (line.trim() !== '') return valueOf(line);
    return END;
  }
}

function valueOf(line: string): unknown {
  let value: unknown;
  try {
    value = JSON.parse(line);
  } catch (error) {
    throw new Fault(`${quoted(line)} is not JSON (${messageOf(error)}). Each line must hold one whole value.`);
  }
  if (/(?:^|[\s:,[-])\d{16}/.test(line)) checkIntegers(line);
  return value;
}

function checkIntegers(json: string): void {
  const outsideStrings = json.replace(/\\./g, '').replace(/"[^"]*"/g, '""');
  const rounded = outsideStrings.match(/-?\d[\d.eE+-]*/g)?.find(losesDigits);
  if (rounded === undefined) return;
  const remedy = 'Write it as a string, or read the file with forEachLine.';
  throw new Fault(`A number cannot hold the integer ${quoted(rounded)}. ${remedy}`);
}
