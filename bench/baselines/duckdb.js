// DuckDB on two threads, with its default options. Prints one JSON line.
//   node duckdb.js FOLDER         the group-by of jobs.py
//   node duckdb.js FOLDER NAME    a case of ../tables/plan.js
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { quoted, sql, totalsIn } from '../tables/database.js';
import { figureOf, queryOf, tablePlan, totalsOf } from '../tables/plan.js';

const READINGS = 6_000_000;
const [folder, name] = process.argv.slice(2);
const pathOf = (file) => quoted(join(folder, file));

async function seconds(body) {
  const start = performance.now();
  await body();
  return (performance.now() - start) / 1000;
}

const timed = (statement) => seconds(() => sql(statement));
const fill = (table) => sql(`CREATE TABLE given AS ${queryOf(table)}`);
const groupBy = (file) =>
  timed(`CREATE TABLE grouped AS SELECT station, min(value) AS lo, max(value) AS hi, sum(value) AS total, count(*) AS n
    FROM ${pathOf(file)} GROUP BY station`);

/** Each resolves to its seconds. */
const JOBS = {
  async read(table) {
    let totals;
    const path = pathOf(table.files ? `${table.file}/*.csv` : table.file);
    // Its parallel reader refuses a file with a line end in every row.
    const source = table.quoted ? `read_csv(${path}, parallel = false)` : path;
    const elapsed = await seconds(async () => (totals = await totalsIn(source)));
    assert.deepEqual(totals, totalsOf(table));
    return elapsed;
  },

  async group(table) {
    const elapsed = await groupBy(table.file);
    const found = await sql('SELECT count(*), sum(n), sum(total), sum(n * strlen(station)) FROM grouped');
    assert.deepEqual(found, [table.keys, ...totalsOf(table)]);
    return elapsed;
  },

  async write(table) {
    await fill(table);
    const elapsed = await timed(`COPY given TO ${pathOf(table.file)}`);
    assert.deepEqual(await totalsIn(pathOf(table.file)), totalsOf(table));
    rmSync(join(folder, table.file));
    return elapsed;
  },

  async sort(table) {
    await fill(table);
    const elapsed = await timed('CREATE TABLE sorted AS FROM given ORDER BY value');
    const falls = 'SELECT count(*) FROM (FROM sorted QUALIFY value < lag(value) OVER (ORDER BY rowid))';
    assert.deepEqual([await sql(falls), await totalsIn('sorted')], [[0], totalsOf(table)]);
    return elapsed;
  },

  /** `load` checks what this has saved. */
  async save(table) {
    await fill(table);
    return timed(`ATTACH ${pathOf('saved.duckdb')} AS saved; CREATE TABLE saved.given AS FROM given; DETACH saved`);
  },

  async load(table) {
    const elapsed = await timed(`ATTACH ${pathOf('saved.duckdb')} AS saved; CREATE TABLE loaded AS FROM saved.given`);
    assert.deepEqual(await totalsIn('loaded'), totalsOf(table));
    await sql('DETACH saved');
    rmSync(join(folder, 'saved.duckdb'));
    return elapsed;
  },
};

if (name === undefined) {
  const elapsed = await groupBy('readings.csv');
  assert.deepEqual(await sql('SELECT sum(n) FROM grouped'), [READINGS]);
  console.log(JSON.stringify({ rule_rows_per_s: READINGS / elapsed }));
} else {
  const table = tablePlan[name];
  console.log(JSON.stringify({ [figureOf(name)]: table.rows / (await JOBS[table.job](table)) }));
}
