import type { Ioc } from '@mpi-ioc/ioc-core';
import { type Columns, columnsOf, type Row } from '../rows/columns.js';
import { jsonFormat, lineFormat, rowFormat } from './formats.js';
import { type ReadOptions, type RowOptions, settingsOf } from './options.js';
import { readTogether } from './read-together.js';

/**
 * Every rank calls it. Calls `visit` for each line of the files, without its line end, on exactly one rank. A promise that
 * `visit` returns is awaited. Ends with a barrier, and resolves to the number of lines of all ranks.
 */
export function forEachLine(
  ioc: Ioc,
  paths: string | readonly string[],
  visit: (line: string) => unknown,
  options?: ReadOptions,
): Promise<number> {
  return readTogether(ioc, 'forEachLine', visit, async () => {
    const settings = await settingsOf(paths, options, false);
    return { settings, format: lineFormat(settings) };
  });
}

/** As `forEachLine`, for each value of JSON Lines. Nothing checks that a value is a `T`. */
export function forEachJson<T = unknown>(
  ioc: Ioc,
  paths: string | readonly string[],
  visit: (value: T) => unknown,
  options?: ReadOptions,
): Promise<number> {
  return readTogether(ioc, 'forEachJson', visit, async () => {
    const settings = await settingsOf(paths, options, false);
    return { settings, format: jsonFormat(settings) };
  });
}

/** As `forEachLine`, for each row of CSV, TSV, columns set apart by spaces, or Parquet. */
export function forEachRow<const C extends Columns>(
  ioc: Ioc,
  paths: string | readonly string[],
  columns: C,
  visit: (row: Row<C>) => unknown,
  options?: RowOptions,
): Promise<number> {
  return readTogether(ioc, 'forEachRow', visit, async () => {
    const settings = await settingsOf(paths, options, true);
    return { settings, format: rowFormat(settings, columnsOf(columns)) };
  });
}
