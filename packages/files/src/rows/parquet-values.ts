// Parquet's values are turned into text or numbers here, since the library would round decimals and times.
import { isUtf8 } from 'node:buffer';
import type { ParquetParsers, SchemaElement } from 'hyparquet';
import { Fault, quoted } from '../text/fault.js';
import type { Column } from './columns.js';

function isoTime(count: bigint, perSecond: bigint): string {
  const fraction = ((count % perSecond) + perSecond) % perSecond;
  const seconds = new Date(Number((count - fraction) / perSecond) * 1000).toISOString().slice(0, -5);
  const digits = String(fraction + perSecond).slice(1);
  return `${seconds}.${digits.replace(/(?<=...)(000)+$/, '')}Z`;
}

/** Bytes that are not UTF-8 stay bytes, and are refused with their row. */
function textOf(bytes: Uint8Array | undefined): string | Uint8Array | undefined {
  return bytes && isUtf8(bytes) ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString() : bytes;
}

export const parsers: Partial<ParquetParsers> = {
  timestampFromMilliseconds: (count) => isoTime(count, 1000n),
  timestampFromMicroseconds: (count) => isoTime(count, 1_000_000n),
  timestampFromNanoseconds: (count) => isoTime(count, 1_000_000_000n),
  dateFromDays: (days) => new Date(days * 86_400_000).toISOString().slice(0, -14),
  stringFromBytes: textOf,
  jsonFromBytes: textOf,
};

/** Gives the scale of a column of decimals, and has the library read its digits as they are stored. */
export function takeScale(element: SchemaElement): number | undefined {
  const { converted_type: converted, logical_type: logical } = element;
  if (converted !== 'DECIMAL' && logical?.type !== 'DECIMAL') return undefined;
  delete element.converted_type;
  delete element.logical_type;
  return logical?.type === 'DECIMAL' ? logical.scale : (element.scale ?? 0);
}

function decimalText(stored: number | bigint | Uint8Array, scale: number): string {
  const unscaled =
    stored instanceof Uint8Array
      ? BigInt.asIntN(8 * stored.length, BigInt(`0x0${Buffer.from(stored).toString('hex')}`))
      : BigInt(stored);
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  const point = digits.length - scale;
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, point)}${scale > 0 ? '.' : ''}${digits.slice(point)}`;
}

/** A value means what it would mean as a cell of text. */
export function valueReader(column: Column, scale: number | undefined): (stored: unknown) => unknown {
  const { type } = column;
  return (stored) => {
    if (stored === null || stored === undefined) return column.valueOf('');
    if (scale !== undefined) return column.valueOf(decimalText(stored as number | bigint | Uint8Array, scale));
    const value = stored instanceof Uint8Array ? textOf(stored) : stored;
    if (value === '') return column.emptyString();
    if (typeof value === type) return value;
    if (type === 'number' && typeof value === 'bigint' && Number.isSafeInteger(Number(value))) return Number(value);
    if (typeof value !== 'object') return column.valueOf((value as string | number | bigint | boolean).toString());
    throw new Fault(`Column ${quoted(column.name)} holds a value that is not a number or text in UTF-8.`);
  };
}
