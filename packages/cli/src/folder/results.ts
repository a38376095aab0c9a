import { join } from 'node:path';
import { writeRows } from '@mpi-ioc/files';
import { onOneRank } from '../support/one-rank.js';
import { Combinations } from '../tasks/tasks.js';
import { outputPath, type TasksFile } from './tasks-file.js';

const OWN_COLUMNS = {
  status: 'string',
  exit_code: 'number?',
  signal: 'string?',
  seconds: 'number?',
  attempts: 'number',
  host: 'string?',
  stdout: 'string?',
  stderr: 'string?',
} as const;
const STATUS_TEXTS = ['pending', 'pending', 'done', 'failed'];

export const resultsPath = (folder: string): string => join(folder, 'results.csv');

export async function writeResults({ folder, header, states }: TasksFile): Promise<void> {
  const tasks = new Combinations(header.plan.sources);
  const names = tasks.names.map((name) => (Object.hasOwn(OWN_COLUMNS, name.toLowerCase()) ? `{${name}}` : name));
  const columns = { ...Object.fromEntries(names.map((name) => [name, 'string' as const])), ...OWN_COLUMNS };
  // `write` takes its values at once, so one object serves all rows.
  const row: Record<string, unknown> = Object.fromEntries(Object.keys(columns).map((name) => [name, undefined]));
  const writeAll = (write: (row: never) => void): void => {
    for (let index = 0; index < tasks.count; index++) {
      const [values, state] = [tasks.valuesOf(index), states.at(index)];
      for (let place = 0; place < names.length; place++) row[names[place]] = values[place];
      row.status = STATUS_TEXTS[state.status];
      row.exit_code = state.exitCode;
      row.signal = state.signal;
      row.seconds = state.seconds;
      row.attempts = state.attempts;
      row.host = state.host;
      row.stdout = state.has('stdout') ? outputPath(state.serial, 'stdout') : undefined;
      row.stderr = state.has('stderr') ? outputPath(state.serial, 'stderr') : undefined;
      write(row as never);
    }
  };
  await onOneRank((ioc) => writeRows(ioc, resultsPath(folder), columns, writeAll));
}
