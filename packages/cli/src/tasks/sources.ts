// Where a sweep's values come from.
import { existsSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { Refusal } from '../support/refusal.js';

export const MOST_TASKS = 5_000_000;
const RANGE = /^(-?\d+)\.\.(-?\d+)$/;

/** Values that vary together, by column: the columns of a table, or else just one. */
export interface Source {
  readonly names: readonly string[];
  readonly columns: readonly (readonly string[])[];
}

export function checkCount(count: number): void {
  if (count > MOST_TASKS)
    throw new Refusal(`That makes ${count} tasks, and a sweep has ${MOST_TASKS} at most. Split it.`);
}

export function setSource(text: string): Source {
  const [, name, list] = /^([\p{L}_][\p{L}\p{N}_.-]*)=(.+)$/su.exec(text) ?? [];
  if (name === undefined) throw new Refusal(`--set takes NAME=a,b,c or NAME=1..50, not '${text}'.`);
  const items = list.split(',');
  checkCount(items.reduce((count, item) => count + lengthOf(item), 0));
  return { names: [name], columns: [items.flatMap(valuesOf)] };
}

function lengthOf(item: string): number {
  const [, first, last] = RANGE.exec(item) ?? [];
  if (first !== undefined) return Math.abs(Number(BigInt(last) - BigInt(first))) + 1;
  if (!/^-?[\d.]*\d(e-?\d+)?\.\.\.?-?[\d.]*\d(e-?\d+)?$/i.test(item)) return 1;
  throw new Refusal(
    `A range goes by whole numbers, one at a time, as 1..50 does. List the values of ${item} with commas.`,
  );
}

/** As in a shell, 001..100 keeps its zeros. */
function valuesOf(item: string): string[] {
  const [, first, last] = RANGE.exec(item) ?? [];
  if (first === undefined) return [item];
  const width = /^-?0\d/.test(first) || /^-?0\d/.test(last) ? Math.max(first.length, last.length) : 0;
  const [start, step] = [BigInt(first), BigInt(last) < BigInt(first) ? -1n : 1n];
  return Array.from({ length: lengthOf(item) }, (_, index) => {
    const number = start + step * BigInt(index);
    return number < 0 ? `-${String(-number).padStart(width - 1, '0')}` : String(number).padStart(width, '0');
  });
}

/** What the sweep writes into its `folder` is no input. */
export async function filesSource(patterns: readonly string[], folder: string): Promise<Source> {
  const { globSync } = await import('tinyglobby');
  const own = `${resolve(folder)}/`;
  const matches = (pattern: string): string[] => {
    if (existsSync(pattern)) {
      if (!statSync(pattern).isDirectory()) return [pattern];
      throw new Refusal(`${pattern} is a folder. For the files in it, give --files '${pattern.replace(/\/$/, '')}/*'.`);
    }
    if (pattern.endsWith('/')) throw new Refusal(`${pattern} names folders, and --files gives only files.`);
    // The library would miss the current folder's files where a pattern leaves that folder and comes back.
    const [start] = /^(\/|~\/)?(\.\.?\/)*/.exec(pattern) as RegExpExecArray;
    const base = start.replace(/^~/, () => homedir());
    // As in a shell, parentheses and a leading ! are text.
    const escaped = pattern
      .slice(start.length)
      .replace(/[()|]|^!/g, '\\$&')
      .replaceAll('[!', '[^');
    const found = globSync(escaped, { cwd: resolve(base), expandDirectories: false }).map((path) => base + path);
    const inputs = found.filter((path) => !resolve(path).startsWith(own)).sort();
    if (inputs.length === 0) throw new Refusal(`No file matches ${pattern}.`);
    const garbled = inputs.find((path) => path.includes('\ufffd') && !existsSync(path));
    if (garbled !== undefined) throw new Refusal(`The name of ${garbled} is not UTF-8. Rename that file.`);
    return inputs;
  };
  return { names: ['file'], columns: [[...new Set(patterns.flatMap(matches))]] };
}

export async function tableSource(path: string): Promise<Source> {
  const { columnNames, FileError, forEachRow } = await import('@mpi-ioc/files');
  const { onOneRank } = await import('../support/one-rank.js');
  try {
    // The index that pandas and R write has no name.
    const names = (await columnNames(path)).filter((name) => name !== '');
    const columns = names.map((): string[] => []);
    const types = Object.fromEntries(names.map((name) => [name, (cell: string) => cell]));
    const add = (row: Record<string, string>): void => {
      for (const [index, name] of names.entries()) {
        if (row[name].includes('\0')) throw new Error('No command can be given a null character.');
        checkCount(columns[index].push(row[name]));
      }
    };
    const rows = names.length === 0 ? 0 : await onOneRank((ioc) => forEachRow(ioc, path, types, add));
    if (rows === 0)
      throw new Refusal(`${path} has no rows. Its first line names the columns, and each further one is a task.`);
    return { names, columns };
  } catch (error) {
    if (!(error instanceof FileError)) throw error;
    // The command has none of the reader's options.
    throw new Refusal(
      error.message.replace(/ Give the (option|file's encoding).*/s, ' Save it as CSV in UTF-8, with commas.'),
    );
  }
}
