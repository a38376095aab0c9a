import { accessSync, type BigIntStats, constants, mkdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { blame, FileError } from './file-error.js';
import type { Source } from './sources.js';

/** Makes the folder, and returns each source's path in it. Throws if writing one would fail, or would destroy data. */
export function prepareResultPaths(sources: readonly Source[], folder: string): string[] {
  const inputsByName = new Map<string, string>();
  const inputsByIdentity = new Map<string, string>();
  for (const source of sources) {
    if (!('path' in source)) continue;
    const { name, path } = source;
    const rival = inputsByName.get(name);
    if (rival !== undefined) {
      throw new FileError(`${rival} and ${path} would both be written to ${join(folder, name)}. Rename or omit one.`);
    }
    inputsByName.set(name, path);
    const stats = statOf(path);
    if (stats) inputsByIdentity.set(identity(stats), path);
  }

  makeFolder(folder);
  return sources.map(({ name }) => {
    const path = join(folder, name);
    const stats = statOf(path);
    if (!stats) return path;
    const input = inputsByIdentity.get(identity(stats));
    if (input !== undefined) throw new FileError(`${input}: the result ${path} would replace it. Give another --out.`);
    if (!stats.isFile()) throw new FileError(`${path}: in the way of a result. Move it, or give another --out.`);
    return path;
  });
}

/** Throws if a result would be written over the journal. */
export function checkJournalPath(journal: string, sources: readonly Source[], folder: string): void {
  if (!sources.some(({ name }) => resolve(folder, name) === resolve(journal))) return;
  throw new FileError(`${journal}: a result would replace the journal. Give another --journal.`);
}

/** Links give one file many paths. */
function identity({ dev, ino }: BigIntStats): string {
  return `${dev}:${ino}`;
}

function statOf(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    throw blame(path, error);
  }
}

function makeFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK | constants.X_OK);
  } catch (error) {
    throw blame(`${folder}: cannot be the folder for the results`, error);
  }
}
