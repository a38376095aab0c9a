import { Fault, quoted } from './fault.js';

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;
const NOT_FINITE = /^([+-]?)(?:(nan)|inf|infinity)$/i;
/** The powers of ten, and then their negatives. */
const DIVISORS = Float64Array.from({ length: 32 }, (_, index) => Number(`${index < 16 ? '' : '-'}1e${index % 16}`));
const REMEDY = 'Mend the cell, or give a function that converts the column.';

/**
 * Reads a sign, digits and a decimal `mark` as far as they go, without making a string, and gives their end.
 * Sets `into[index]` to their number, or to NaN if there are no digits or more than 15.
 */
export function scanNumber(codes: Uint8Array, start: number, mark: number, into: Float64Array, index: number): number {
  // Signs come at random, so they are counted and not branched on.
  const signs = +(codes[start] === 0x2d);
  const first = (start + signs) | 0;
  let at = first;
  let digits = 0;
  let code;
  for (; (code = codes[at] - 0x30) >>> 0 < 10; at = (at + 1) | 0) digits = digits * 10 + code;
  const whole = (at - first) | 0;
  let decimals = 0;
  if (code + 0x30 === mark) {
    const point = at;
    while ((code = codes[(at = (at + 1) | 0)] - 0x30) >>> 0 < 10) digits = digits * 10 + code;
    decimals = (at - point - 1) | 0;
  }
  // Both are exact, so the quotient is rounded as Number() rounds.
  if ((whole + decimals - 1) >>> 0 < 15) into[index] = digits / DIVISORS[(signs << 4) | decimals];
  else into[index] = NaN;
  return at;
}

/** Unlike `Number`, this refuses what would come out as another value than was meant. */
export function numberOf(cell: string): number {
  if (DECIMAL.test(cell)) {
    const value = Number(cell);
    if (losesDigits(cell)) throw new Fault(`A number cannot hold ${quoted(cell)}. Read it as 'bigint' or 'string'.`);
    if (!Number.isFinite(value)) throw new Fault(`${quoted(cell)} is too large for a number. Read it as 'string'.`);
    return value;
  }
  const special = NOT_FINITE.exec(cell);
  if (special) return special[2] ? NaN : special[1] === '-' ? -Infinity : Infinity;
  throw new Fault(`${quoted(cell)} is not a number. If it means no value, give it as the option missing. ${REMEDY}`);
}

/** Also takes an integer that was written as a float, such as `1.0` or `1e+05`. */
export function bigintOf(cell: string): bigint {
  if (/^[+-]?\d+$/.test(cell)) return BigInt(cell);
  const parts: (string | undefined)[] | null = DECIMAL.exec(cell);
  const [, sign = '', whole = '', fraction = '', exponent = '0'] = parts ?? [];
  const digits = whole + fraction;
  const point = Math.max(0, whole.length + Number(exponent));
  if (parts === null || /[1-9]/.test(digits.slice(point)))
    throw new Fault(`${quoted(cell)} is not an integer. ${REMEDY}`);
  // A spreadsheet cuts an integer of 12 digits down to 1.23457E+11, and a float holds only 15 for certain.
  if (Number(exponent) !== 0 && point > (point > digits.length ? 11 : 15))
    throw new Fault(`${quoted(cell)} may have lost digits. Save the column with all of them, or read it as 'number'.`);
  return BigInt(`${sign}0${digits.slice(0, point).padEnd(point, '0')}`);
}

/** Whether it is an integer, with `.0` or without, that a number neither equals nor prints as. */
export function losesDigits(written: string): boolean {
  const text = written.length < 16 ? undefined : /^([+-]?\d+)(?:\.0*)?$/.exec(written)?.[1];
  if (text === undefined) return false;
  const value = Number(text);
  return !Number.isFinite(value) || (BigInt(value) !== BigInt(text) && String(value) !== text);
}
