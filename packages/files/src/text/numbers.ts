import { Fault, quoted } from './fault.js';

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const INTEGER = /^[+-]?\d+$/;
const NOT_FINITE = /^([+-]?)(?:(nan)|inf|infinity)$/i;
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));

/** Such as 1,234 or 1.234, whose mark may set the thousands apart. */
export const MAYBE_THOUSANDS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;

/** Reads up to 15 digits with a sign and a `mark`, without making a string. Anything else gives NaN. */
export function plainNumber(text: string, start: number, end: number, mark: number): number {
  const negative = text.charCodeAt(start) === 0x2d;
  const first = negative ? start + 1 : start;
  let digits = 0;
  let markAt = -1;
  for (let at = first; at < end; at++) {
    const code = text.charCodeAt(at);
    if (code >= 0x30 && code <= 0x39) digits = digits * 10 + (code - 0x30);
    else if (code === mark && markAt < 0) markAt = at;
    else return NaN;
  }
  const count = end - first - (markAt < 0 ? 0 : 1);
  if (count < 1 || count > 15) return NaN;
  // Both are exact, so the quotient is rounded as Number() rounds.
  const value = markAt < 0 ? digits : digits / POWERS_OF_TEN[end - markAt - 1];
  return negative ? -value : value;
}

/** Unlike `Number`, this refuses what would come out as another value than was meant. */
export function numberOf(cell: string, decimalComma = false): number {
  const text = decimalComma ? cell.replace(',', '.') : cell;
  if (DECIMAL.test(text)) {
    const value = Number(text);
    if (losesDigits(text)) throw new Fault(`A number cannot hold ${quoted(cell)}. Read it as 'bigint' or 'string'.`);
    if (!Number.isFinite(value)) throw new Fault(`${quoted(cell)} is too large for a number. Read it as 'string'.`);
    return value;
  }
  const special = NOT_FINITE.exec(text);
  if (special) return special[2] ? NaN : special[1] === '-' ? -Infinity : Infinity;
  const remedy = /\d,\d/.test(cell)
    ? "A comma is a decimal mark only where the delimiter is ';', and thousands are not set apart. Give a function that converts the column."
    : 'Mend the cell, or give a function that converts the column.';
  throw new Fault(`${quoted(cell)} is not a number. ${remedy}`);
}

export function bigintOf(cell: string): bigint {
  if (INTEGER.test(cell)) return BigInt(cell);
  throw new Fault(`${quoted(cell)} is not an integer. Mend the cell, or give a function that converts the column.`);
}

/** Whether it is an integer, with `.0` or without, that a number neither equals nor prints as. */
export function losesDigits(written: string): boolean {
  const text = written.length < 16 ? undefined : /^([+-]?\d+)(?:\.0*)?$/.exec(written)?.[1];
  if (text === undefined) return false;
  const value = Number(text);
  return !Number.isFinite(value) || (BigInt(value) !== BigInt(text) && String(value) !== text);
}
