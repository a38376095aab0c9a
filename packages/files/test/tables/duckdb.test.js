import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import test from 'ava';
import { folderFor } from '../support.js';
import { COLUMNS, rowsOf, writeOn } from './support.js';

const SQL_TYPES = { string: 'VARCHAR', number: 'DOUBLE', bigint: 'BIGINT', boolean: 'BOOLEAN', date: 'TIMESTAMPTZ' };
const connection = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();

async function query(sql) {
  const rows = (await connection.runAndReadAll(sql)).getRowObjectsJS();
  return rows.map((row) => Object.fromEntries(Object.entries(row).map(([name, value]) => [name, value ?? undefined])));
}

function source(path) {
  const types = Object.entries(COLUMNS).map(([name, type]) => `'${name}': '${SQL_TYPES[type.replace('?', '')]}'`);
  if (path.endsWith('.parquet')) return `'${path}'`;
  if (path.includes('.jsonl')) return `read_json('${path}', columns = {${types}})`;
  return `read_csv('${path}', types = {${types}}, allow_quoted_nulls = false)`;
}

for (const name of ['t.csv', 't.tsv', 't.jsonl', 't.csv.gz', 't.tsv.gz', 't.jsonl.gz', 't.parquet']) {
  test.serial(`DuckDB reads each value of ${name}, from one rank and from five`, async (t) => {
    const path = join(folderFor(t), name);
    const rows = rowsOf(COLUMNS, 150);
    for (const size of [1, 5]) {
      await writeOn(size, path, COLUMNS, rows);
      t.deepEqual(await query(`FROM ${source(path)}`), rows);
    }
  });
}

test.serial('DuckDB finds rows by the bounds of the row groups of all ranks', async (t) => {
  const path = join(folderFor(t), 't.parquet');
  const rows = Array.from({ length: 40 }, (_, n) => ({ n, text: `${n}`.padEnd(2 ** 20, '.'), kind: `k${n >> 3}` }));
  await writeOn(2, path, { n: 'number', text: 'string', kind: 'string' }, rows);
  t.deepEqual(await query(`SELECT num_row_groups AS n FROM parquet_file_metadata('${path}')`), [{ n: 4n }]);
  t.deepEqual(await query(`SELECT n FROM '${path}' WHERE n > 37 AND kind = 'k4' AND text > '39'`), [{ n: 39 }]);
});

test.serial('Parquet keeps an empty text apart from a missing one, and a table without rows its columns', async (t) => {
  const path = join(folderFor(t), 't.parquet');
  const rows = [{ 'a.b': '' }, { 'a.b': undefined }];
  await writeOn(2, path, { 'a.b': 'string?' }, rows);
  t.deepEqual(await query(`FROM '${path}'`), rows);
  await writeOn(2, path, { n: 'number', day: 'date?' }, []);
  t.deepEqual(await query(`FROM '${path}'`), []);
  t.like(await query(`DESCRIBE FROM '${path}'`), [
    { column_type: 'DOUBLE' },
    { column_type: 'TIMESTAMP WITH TIME ZONE' },
  ]);
});
