// The cases of the group `tables`. Every table has the columns station and value. BENCH_SCALE multiplies their lengths.
const scaled = (rows) => Math.ceil(rows * Number(process.env.BENCH_SCALE ?? 1));

export const STATIONS = 400;

/** By name. `job` is what both sides do, and the other members describe its table and its file. */
export const tablePlan = {
  narrow: { title: '`forEachRow`, narrow CSV', job: 'read', rows: scaled(4e6), file: 'narrow.csv' },
  wide: { title: '`forEachRow`, 2 of 40 columns', job: 'read', rows: scaled(3e5), file: 'wide.csv', others: 38 },
  quoted: { title: '`forEachRow`, quoted CSV', job: 'read', rows: scaled(1e6), file: 'quoted.csv', quoted: true },
  keys: { title: 'Group-by, many keys', job: 'group', rows: scaled(1e6), file: 'keys.csv', keys: scaled(5e5) },
  gzip: { title: '`forEachRow`, one gzip file', job: 'read', rows: scaled(2e6), file: 'packed.csv.gz' },
  parquet: { title: '`forEachRow`, Parquet', job: 'read', rows: scaled(4e6), file: 'narrow.parquet' },
  small: { title: '`forEachRow`, 1,000 files', job: 'read', rows: scaled(1e6), file: 'small', files: 1000 },
  json: { title: '`forEachJson`', job: 'read', rows: scaled(1e6), file: 'narrow.jsonl' },
  writeCsv: { title: '`writeRows`, CSV', job: 'write', rows: scaled(2e6), file: 'written.csv' },
  writeParquet: { title: '`writeRows`, Parquet', job: 'write', rows: scaled(2e6), file: 'written.parquet' },
  sort: { title: '`sortAcross`', job: 'sort', rows: scaled(1e6) },
  save: { title: "A checkpoint's save", job: 'save', rows: scaled(1e6), keys: scaled(1e6) },
  load: { title: "A checkpoint's load", job: 'load', rows: scaled(1e6), keys: scaled(1e6) },
  writeArray: { title: '`writeArray`', job: 'writeArray', rows: scaled(2e7), baseline: 'NumPy' },
  readArray: { title: '`readArray`', job: 'readArray', rows: scaled(2e7), baseline: 'NumPy' },
};

export const figureOf = (name) => `table_${name}_per_s`;

/** Values are quarters, so their sum is the same in any order. */
export const rowAt = (i, { keys = STATIONS }) => ({
  station: `station${(i * 7919) % keys}`,
  value: ((i * i) % 100_003) / 4,
});

/** What follows each station in a quoted table. */
export const REMARK = ', the "old" one\nby the river';

/** The same rows, for DuckDB. */
export function queryOf({ rows, keys = STATIONS, others = 0, quoted }, first = 0) {
  const columns = [
    `'station' || (i * 7919 % ${keys}) || '${quoted ? REMARK : ''}' AS station`,
    ...Array.from({ length: others }, (_, n) => `i * ${n + 3} % 10007 / 4 AS other${n}`),
    'i * i % 100003 / 4 AS value',
  ];
  return `SELECT ${columns} FROM range(${first}, ${rows}) AS numbers(i)`;
}

/** What every job must find: the number of rows, the sum of the values, and the letters in the stations. */
export function totalsOf(table) {
  const totals = [table.rows, 0, table.quoted ? table.rows * REMARK.length : 0];
  for (let i = 0; i < table.rows; i++) {
    const { station, value } = rowAt(i, table);
    totals[1] += value;
    totals[2] += station.length;
  }
  return totals;
}
