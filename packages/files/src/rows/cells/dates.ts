import { Fault, quoted } from '../../text/fault.js';

const DAY = /(\d{4}|[+-]\d{6})-(\d\d)-(\d\d)|(\d{4})(\d\d)(\d\d)/.source;
const TIME = /([01]\d|2[0-3])(?::?([0-5]\d)(?::?([0-5]\d)(?:[.,](\d+))?)?)?/.source;
const ZONE = /Z|UTC|([+-])([01]\d|2[0-3])(?::?([0-5]\d)(?::([0-5]\d))?)?/.source;
const ISO_8601 = new RegExp(`^(?:${DAY})(?:[T ]${TIME} ?(?:${ZONE})?)?$`, 'i');

/** Unlike `new Date`, this takes a time without a zone for UTC, and refuses 30 February. */
export function dateOf(cell: string): Date {
  const parts: (string | undefined)[] | null = ISO_8601.exec(cell);
  if (parts !== null) {
    const part = (index: number): number => Number(parts[index] ?? 0);
    const year = parts[1] === undefined ? 4 : 1;
    const date = new Date(0);
    date.setUTCFullYear(part(year), part(year + 1) - 1, part(year + 2));
    const exists = date.getUTCMonth() === part(year + 1) - 1;
    const offset = (parts[11] === '-' ? -1 : 1) * (3600 * part(12) + 60 * part(13) + part(14));
    const milliseconds = Number((parts[10] ?? '').slice(0, 3).padEnd(3, '0'));
    if (exists && !Number.isNaN(date.setUTCHours(part(7), part(8), part(9) - offset, milliseconds))) return date;
  }
  const remedy = 'Mend the cell, or give a function that converts the column.';
  throw new Fault(`${quoted(cell)} is not a date of ISO 8601, such as 2024-05-01 or 2024-05-01T12:00:00Z. ${remedy}`);
}
