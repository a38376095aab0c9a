import { Fault, quoted } from '../../text/fault.js';

const DAY = /(\d{4}|[+-]\d{6})-(\d\d)-(\d\d)|(\d{4})(\d\d)(\d\d)/.source;
const TIME = /([01]\d|2[0-3])(?::?([0-5]\d)(?::?([0-5]\d)(?:[.,](\d{1,3})\d*)?)?)?/.source;
const ZONE = /Z|UTC|([+-])([01]\d|2[0-3])(?::?([0-5]\d)(?::([0-5]\d))?)?/.source;
const ISO_8601 = new RegExp(`^(?:${DAY})(?:[T ]${TIME} ?(?:${ZONE})?)?$`, 'i');
const CYCLE = 146_097 * 86_400_000;

/** Several times as quick as `Number`. */
function numberIn(digits = ''): number {
  let value = 0;
  for (let at = 0; at < digits.length; at++) value = 10 * value + Math.max(0, digits.charCodeAt(at) - 0x30);
  return digits.startsWith('-') ? -value : value;
}

/** Unlike `new Date`, this takes a time without a zone for UTC, and refuses 30 February. */
export function dateOf(cell: string): Date {
  const parts: (string | undefined)[] | null = ISO_8601.exec(cell);
  if (parts !== null) {
    const first = parts[1] === undefined ? 4 : 1;
    const [year, month, day] = [numberIn(parts[first]), numberIn(parts[first + 1]), numberIn(parts[first + 2])];
    const offset =
      (parts[11] === '-' ? -1 : 1) * (3600 * numberIn(parts[12]) + 60 * numberIn(parts[13]) + numberIn(parts[14]));
    const seconds = 3600 * numberIn(parts[7]) + 60 * numberIn(parts[8]) + numberIn(parts[9]) - offset;
    // The calendar repeats after 400 years, and Date.UTC would take the year 33 for 1933.
    const cycles = Math.floor(year / 400) - 5;
    const midnight = Date.UTC(year - 400 * cycles, month - 1, day);
    const exists =
      month >= 1 && month <= 12 && day >= 1 && (day <= 28 || midnight < Date.UTC(year - 400 * cycles, month));
    const date = new Date(midnight + cycles * CYCLE + 1000 * seconds + numberIn(parts[10]?.padEnd(3, '0')));
    if (exists && !Number.isNaN(date.getTime())) return date;
  }
  const remedy = 'Mend the cell, or give a function that converts the column.';
  throw new Fault(`${quoted(cell)} is not a date of ISO 8601, such as 2024-05-01 or 2024-05-01T12:00:00Z. ${remedy}`);
}
