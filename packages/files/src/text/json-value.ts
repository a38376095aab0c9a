import { randomUUID } from 'node:crypto';
import { messageOf } from '../support/file-error.js';
import { Fault, quoted } from './fault.js';
import { losesDigits } from './numbers.js';

/** A sign of what `JSON.parse` refuses or rounds. */
const UNUSUAL = /NaN|Infinity|(?<![\d."])\d{16}/;
/** Strings are matched too, so that nothing in them is. */
const TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"|NaN|Infinity|-?\d[\d.eE+-]*/g;

let nanMark: string | undefined;

/** Whether `jsonValue` must look closely at the values in this text. */
export function isUnusual(text: string): boolean {
  return UNUSUAL.test(text);
}

/** As `JSON.parse`, but it takes the `NaN` and `Infinity` that Python writes, and refuses to round an integer. */
export function jsonValue(text: string, maybeUnusual: boolean, remedy: string): unknown {
  try {
    return maybeUnusual && isUnusual(text) ? unusualValue(text) : JSON.parse(text);
  } catch (error) {
    if (error instanceof Fault) throw error;
    throw new Fault(`${quoted(text.trim())} is not JSON (${messageOf(error)}). ${remedy}`);
  }
}

function unusualValue(text: string): unknown {
  const mark = (nanMark ??= `NaN ${randomUUID()}`);
  const json = text.replace(TOKENS, (token) => {
    if (token === 'NaN') return `"${mark}"`;
    if (token === 'Infinity') return '1e999';
    if (!losesDigits(token)) return token;
    const remedy = 'Write it as a string, or read the file with forEachLine.';
    throw new Fault(`A number cannot hold the integer ${quoted(token)}. ${remedy}`);
  });
  return JSON.parse(json, json.includes(mark) ? (_, value: unknown) => (value === mark ? NaN : value) : undefined);
}
