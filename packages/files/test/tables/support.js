import { writeRows } from '@mpi-ioc/files';
import { onRanks } from '../support.js';

const TEXTS = [
  ...['plain', '', ' ', ' padded ', 'NA', 'null', '\\N', '007', 'true', '#1', '-5', '+1 555', '@home', "'quoted'"],
  ...['a,b', 'a\tb', 'a;b|c', '"', 'say "so"', 'back\\slash\\', 'one\ntwo', 'one\r\ntwo\r', '\n'],
  ...['Zoë', '😀', 'a\ufeff', '\u2028', 'long, '.repeat(5000)],
];
const NUMBERS = [0, -0, 1, -12.5, 0.1 + 0.2, 1e-6, 1e-7, 999999999.999999, 1e9, 2 ** 60, 1e21, 5e-324, 1.7e308];
const DATES = ['1970-01-01', '2024-02-29T23:59:59.999Z', '1969-12-31T23:59:59.001Z', '0001-01-01', '9999-12-31'];

/** For each type, the values that are hard to write. */
export const VALUES = {
  string: TEXTS,
  number: [...NUMBERS, NaN, Infinity, -Infinity],
  bigint: [0n, -1n, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n)],
  boolean: [true, false],
  date: DATES.map((text) => new Date(text)),
};

/** A column of each type, and an optional one. */
export const COLUMNS = Object.fromEntries(
  Object.keys(VALUES).flatMap((type) => [
    [type, type],
    [`any ${type}`, `${type}?`],
  ]),
);

/** Rows that go through the values of their columns. Text cannot tell an optional '' from a missing one. */
export function rowsOf(columns, count) {
  const choices = Object.entries(columns).map(([name, type]) => [
    name,
    VALUES[type] ?? [undefined, ...VALUES[type.slice(0, -1)].filter((value) => value !== '')],
  ]);
  return Array.from({ length: count }, (_, at) =>
    Object.fromEntries(choices.map(([name, values]) => [name, values[at % values.length]])),
  );
}

/** Of several ranks, the first and the last have no rows. */
export function writeOn(size, path, columns, rows, options) {
  const cut = (rank) => (size < 3 ? rank / size : Math.max(0, rank - 1) / (size - 2)) * rows.length;
  return onRanks(size, (ioc) => writeRows(ioc, path, columns, rows.slice(cut(ioc.rank), cut(ioc.rank + 1)), options));
}
