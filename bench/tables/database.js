import { DuckDBInstance } from '@duckdb/node-api';

const instance = await DuckDBInstance.create(':memory:', { threads: '2' });
const connection = await instance.connect();

export const quoted = (text) => `'${text.replaceAll("'", "''")}'`;

/** Resolves to the numbers in the first row of the result. */
export async function sql(statement) {
  return (await connection.runAndReadAll(statement)).getRows()[0]?.map(Number);
}

/** As `totalsOf` in plan.js. */
export const totalsIn = (source) => sql(`SELECT count(*), sum(value), sum(strlen(station)) FROM ${source}`);
