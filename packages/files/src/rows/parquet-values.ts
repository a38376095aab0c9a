// Decimals and times are converted here, since the library would round them, and drop whether a time has a zone.
import { isUtf8 } from 'node:buffer';
import type { ParquetParsers, SchemaElement, TimeUnit } from 'hyparquet';
import { Fault, quoted } from '../text/fault.js';
import type { Column } from './columns.js';

type Count = number | bigint;

/** What the stored values of a column stand for. */
export interface Meaning {
  text(stored: Count | Uint8Array): string;
  /** The number that this text gives, if it can be had without the text. */
  number?(stored: Count | Uint8Array): number | undefined;
  /** Since 1970, for dates and timestamps. */
  milliseconds?(stored: Count): number;
}

const PER_SECOND: Readonly<Record<TimeUnit, bigint>> = { MILLIS: 1000n, MICROS: 1_000_000n, NANOS: 1_000_000_000n };
const DAY_MS = 86_400_000;
/** The furthest that a `Date` reaches. */
const LAST_MS = 8.64e15;
/** DuckDB and PostgreSQL store infinity as the largest count. */
const [ENDLESS_DAYS, ENDLESS_TIME] = [2 ** 31 - 1, 2n ** 63n - 1n];

let page: Buffer = Buffer.alloc(0);

/** Bytes that are not UTF-8 stay bytes, and are refused with their row. */
function textOf(bytes: Uint8Array | undefined): string | Uint8Array | undefined {
  if (bytes === undefined) return undefined;
  // A Buffer for each value would cost more than decoding it.
  if (page.buffer !== bytes.buffer) page = Buffer.from(bytes.buffer);
  const text = page.toString(undefined, bytes.byteOffset, bytes.byteOffset + bytes.length);
  return text.includes('\ufffd') && !isUtf8(bytes) ? bytes : text;
}

export const parsers: Partial<ParquetParsers> = {
  timestampFromNanoseconds: (count) => count,
  stringFromBytes: textOf,
  jsonFromBytes: textOf,
};

/** If the column holds decimals or times, this gives their meaning, and has the library read them as they are stored. */
export function takeMeaning(element: SchemaElement): Meaning | undefined {
  const meaning = meaningOf(element);
  if (meaning === undefined) return undefined;
  delete element.converted_type;
  delete element.logical_type;
  return meaning;
}

function meaningOf({ type, converted_type: old, logical_type: logical, scale }: SchemaElement): Meaning | undefined {
  if (logical?.type === 'DECIMAL') return decimals(logical.scale);
  if (logical?.type === 'TIMESTAMP') return timestamps(logical.unit, logical.isAdjustedToUTC ? 'Z' : '');
  if (logical?.type === 'TIME') return times(logical.unit);
  if (logical?.type === 'DATE' || old === 'DATE') return dates;
  if (old === 'DECIMAL') return decimals(scale ?? 0);
  if (old === 'TIMESTAMP_MILLIS' || old === 'TIMESTAMP_MICROS') return timestamps(old.slice(10) as TimeUnit, 'Z');
  if (old === 'TIME_MILLIS' || old === 'TIME_MICROS') return times(old.slice(5) as TimeUnit);
  return type === 'INT96' ? timestamps('NANOS', '') : undefined;
}

function decimals(scale: number): Meaning {
  const text = (stored: Count | Uint8Array): string => {
    const unscaled =
      stored instanceof Uint8Array
        ? BigInt.asIntN(8 * stored.length, BigInt(`0x0${Buffer.from(stored).toString('hex')}`))
        : stored;
    const digits = String(unscaled < 0 ? -unscaled : unscaled).padStart(scale + 1, '0');
    const point = digits.length - scale;
    return `${unscaled < 0 ? '-' : ''}${digits.slice(0, point)}${scale > 0 ? '.' : ''}${digits.slice(point)}`;
  };
  const divisor = Number(`1e${scale}`);
  // Both are exact, so the quotient is rounded as the text would be.
  const number = (stored: Count | Uint8Array): number | undefined => {
    const unscaled = stored instanceof Uint8Array ? stored.reduce(withByte, stored[0] < 0x80 ? 0 : -1) : Number(stored);
    return Number.isSafeInteger(unscaled) && scale <= 22 ? unscaled / divisor : undefined;
  };
  return { text, number };
}

const withByte = (high: number, byte: number): number => high * 256 + byte;

/** `toISOString` is slow, and the days of a table are few. */
const dayTexts = new Map<number, string>();

function dayText(days: number): string {
  let text = dayTexts.get(days);
  if (text !== undefined) return text;
  if (dayTexts.size > 50_000) dayTexts.clear();
  dayTexts.set(days, (text = new Date(days * DAY_MS).toISOString().slice(0, -14)));
  return text;
}

const dates: Meaning = {
  milliseconds: (days: number) => (Math.abs(days) >= ENDLESS_DAYS ? days * Infinity : days * DAY_MS),
  text: dayText,
};

function timestamps(unit: TimeUnit, zone: string): Meaning {
  const perMs = PER_SECOND[unit] / 1000n;
  const milliseconds = (count: bigint): number => {
    if (count === ENDLESS_TIME || count === -ENDLESS_TIME) return Number(count) * Infinity;
    return Number((count < 0n ? count - perMs + 1n : count) / perMs);
  };
  const perDay = 86_400n * PER_SECOND[unit];
  const clock = times(unit);
  const text = (count: bigint): string => {
    const days = (count < 0n ? count - perDay + 1n : count) / perDay;
    return `${dayText(Number(days))}T${clock.text(count - days * perDay)}${zone}`;
  };
  return { milliseconds, text };
}

/** A fraction has three digits, or six or nine if it needs them. */
function times(unit: TimeUnit): Meaning {
  const nanosEach = 1e9 / Number(PER_SECOND[unit]);
  const padded = (part: number, digits: number): string => String(Math.floor(part)).padStart(digits, '0');
  const text = (count: Count): string => {
    const nanos = Number(count) * nanosEach;
    const seconds = Math.floor(nanos / 1e9);
    const rest = nanos - seconds * 1e9;
    const fraction =
      rest % 1e6 === 0 ? padded(rest / 1e6, 3) : rest % 1e3 === 0 ? padded(rest / 1e3, 6) : padded(rest, 9);
    return `${padded(seconds / 3600, 2)}:${padded((seconds / 60) % 60, 2)}:${padded(seconds % 60, 2)}.${fraction}`;
  };
  return { text };
}

/** A value means what it would mean as a cell of text. `plain` says that no option `missing` can change that. */
export function valueReader(
  column: Column,
  meaning: Meaning | undefined,
  plain: boolean,
): (stored: unknown) => unknown {
  const { type } = column;
  if (meaning !== undefined)
    return (stored) => {
      if (stored === null || stored === undefined) return column.valueOf('');
      const number = plain && type === 'number' ? meaning.number?.(stored as Count) : undefined;
      return number ?? meantValue(column, meaning, stored as Count);
    };
  return (stored) => {
    if (stored === null || stored === undefined) return column.valueOf('');
    const value = stored instanceof Uint8Array ? textOf(stored) : stored;
    if (value === '') return column.emptyString();
    if (plain && typeof value === type) return value;
    if (plain && type === 'number' && typeof value === 'bigint' && Number.isSafeInteger(Number(value)))
      return Number(value);
    // A double past 2^53 is no integer that has lost digits.
    if (type === 'number' && typeof value === 'number' && Math.abs(value) > 2 ** 53) return value;
    if (typeof value !== 'object') return column.valueOf((value as string | number | bigint | boolean).toString());
    throw new Fault(`Column ${quoted(column.name)} holds a value that is not a number or text in UTF-8.`);
  };
}

function meantValue(column: Column, meaning: Meaning, stored: Count): unknown {
  const time = meaning.milliseconds?.(stored);
  if (time === undefined) return column.valueOf(meaning.text(stored));
  if (Math.abs(time) <= LAST_MS) return column.type === 'date' ? new Date(time) : column.valueOf(meaning.text(stored));
  const text = time > 0 ? 'infinity' : '-infinity';
  if (column.type === 'function' && !Number.isFinite(time)) return column.valueOf(text);
  const problem = Number.isFinite(time)
    ? 'a date that is too far off for a Date. Mend the value.'
    : `the date ${text}. Give a function that converts the column: it gets '${text}'.`;
  throw new Fault(`Column ${quoted(column.name)} holds ${problem}`);
}
