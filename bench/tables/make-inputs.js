// node make-inputs.js FOLDER    Has DuckDB write the files that the group `tables` reads.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { quoted, sql } from './database.js';
import { queryOf, tablePlan } from './plan.js';

const folder = process.argv[2];
mkdirSync(folder, { recursive: true });
for (const table of Object.values(tablePlan).filter(({ job }) => job === 'read' || job === 'group')) {
  const path = join(folder, table.file);
  if (table.files === undefined) {
    await sql(`COPY (${queryOf(table)}) TO ${quoted(path)}`);
    continue;
  }
  mkdirSync(path, { recursive: true });
  for (let file = 0; file < table.files; file++) {
    const [first, end] = [file, file + 1].map((n) => Math.floor((n * table.rows) / table.files));
    await sql(`COPY (${queryOf({ ...table, rows: end }, first)}) TO ${quoted(join(path, `${file}.csv`))}`);
  }
}
