import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { codeOf } from '../support/disk.js';
import { FileError, messageOf } from '../support/file-error.js';
import type { OwnFiles } from '../support/own-files.js';

export interface ListedFile {
  readonly path: string;
  readonly size: number;
}

/** What marks a table whose folder also keeps the files of its past versions. */
const TABLE_LOGS = Object.entries({ _delta_log: 'Delta Lake', '.hoodie': 'Hudi' });

/** The files that paths of files, paths of folders and patterns stand for. */
export async function listFiles(paths: readonly string[], own: OwnFiles): Promise<ListedFile[]> {
  const lists: ListedFile[][] = [];
  // The shell has put these in the place of its pattern.
  const typed = new Set(paths.length > 1 ? process.argv : []);
  for (const path of paths) {
    const isPattern = /[*?[{]/.test(path) && !existsSync(path);
    const base = isPattern ? existingPart(path) : path;
    const files = isPattern ? await filesMatching(path, base) : filesAt(path, []);
    if (files.length === 0) {
      const problem = isPattern
        ? 'There is no such file, and none matches it as a pattern.'
        : 'The folder holds no files but checkpoints and those whose names start with . or _.';
      throw new FileError('ERR_FILE_NOT_FOUND', `${path}: ${problem}`, { path });
    }
    const isNamed = files[0].path === path;
    if (!isNamed) refuseVersionedTables(files, base);
    if (!isNamed || typed.has(path)) {
      own.found(
        isNamed ? 'the command line' : path,
        realPathOf(base),
        files.map((file) => realPathOf(file.path)),
      );
    }
    lists.push(files);
  }
  return lists.flat();
}

/** It is taken as it is written, whatever its names hold. */
function existingPart(path: string): string {
  return existsSync(path) || path === dirname(path) ? path : existingPart(dirname(path));
}

async function filesMatching(path: string, base: string): Promise<ListedFile[]> {
  const { globSync } = await import('tinyglobby');
  // As in a shell, parentheses and a leading ! are text.
  const pattern = path
    .slice(path.startsWith(`${base}/`) || base === '/' ? base.length : 0)
    .replace(/^\/+/, '')
    .replace(/[()|]|^!/g, '\\$&')
    .replaceAll('[!', '[^');
  const glob = (sought: string): string[] =>
    globSync(sought, { cwd: base, onlyFiles: false, expandDirectories: false });
  // A link to a folder shows only in what it holds.
  const matches = [...new Set([...glob(pattern), ...glob(join(pattern, '*')).map((inner) => `${dirname(inner)}/`)])]
    .map((match) => match.split('/').filter((name) => name !== ''))
    // A pattern asks for a name that starts with _ by giving that start, or a file's ending.
    .filter(
      (names) => /(^|\/)_/.test(pattern) || !names.slice(0, /\.[^*/]+$/.test(pattern) ? -1 : undefined).some(isSkipped),
    )
    .map((names) => names.join('\0'))
    .sort()
    .map((names) => join(base, ...names.split('\0')));
  const files = matches.filter((match) => !isSave(dirname(match))).flatMap((match) => filesAt(match, []));
  // ** matches a folder and also what is in it.
  return [...new Map(files.map((file) => [file.path, file])).values()];
}

/** Folders are not left to tinyglobby, which passes in silence over broken links and what it may not read. */
function filesAt(path: string, foldersAbove: readonly string[]): ListedFile[] {
  const stats = ask(path, () => statSync(path));
  if (stats.isFile()) return [{ path, size: stats.size }];
  if (!stats.isDirectory()) {
    const problem = 'This is a pipe or a device, which ranks cannot share. Save its content to a file.';
    throw new FileError('ERR_FILE_UNSUPPORTED', `${path}: ${problem}`, { path });
  }
  const folder = realPathOf(path);
  if (foldersAbove.includes(folder))
    throw new FileError('ERR_FILE_IO', `${path}: This link leads back to a folder that holds it.`, { path });
  if (isSave(path)) return [];
  const names = ask(path, () => readdirSync(path)).filter((name) => !isSkipped(name));
  return names.sort().flatMap((name) => filesAt(join(path, name), [...foldersAbove, folder]));
}

/** Hidden names, and such as _SUCCESS and _temporary. But _day=1 is a partition. */
function isSkipped(name: string): boolean {
  return /^\.|^_[^=]*$/.test(name);
}

/** Whether the folder is one save of a checkpoint. */
function isSave(folder: string): boolean {
  return /^save-\d+$/.test(basename(folder)) && ['manifest', 'state'].every((name) => existsSync(join(folder, name)));
}

/** Looks from the files up to `base`, and further if that is a partition. */
function refuseVersionedTables(files: readonly ListedFile[], base: string): void {
  let top = resolve(base);
  while (basename(top).includes('=')) top = dirname(top);
  const folders = new Set(files.map(({ path }) => resolve(dirname(path))));
  for (const path of folders) {
    const log = TABLE_LOGS.find(([name]) => existsSync(join(path, name)));
    if (log) {
      const problem = `The folder has a ${log[0]}, so it is a ${log[1]} table, whose files are not all current.`;
      const remedy = 'Export the table to plain Parquet, or name its current files one by one.';
      throw new FileError('ERR_FILE_UNSUPPORTED', `${path}: ${problem} ${remedy}`, { path });
    }
    if (path !== top) folders.add(dirname(path));
  }
}

function realPathOf(path: string): string {
  return ask(path, () => realpathSync.native(path));
}

function ask<T>(path: string, question: () => T): T {
  try {
    return question();
  } catch (cause) {
    if (!['ENOENT', 'ENOTDIR'].includes(codeOf(cause)))
      throw new FileError('ERR_FILE_IO', `${path}: ${messageOf(cause)}`, { path, cause });
    throw new FileError('ERR_FILE_NOT_FOUND', `${path}: There is no such file or folder.`, { path, cause });
  }
}
