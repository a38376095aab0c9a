import { type BigIntStats, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../support/disk.js';
import { FileError, messageOf } from '../support/file-error.js';

export interface ListedFile {
  readonly path: string;
  readonly size: number;
}

/** A folder stands for its files at any depth, in the order of their names, without hidden ones. */
export function listFiles(paths: readonly string[]): ListedFile[] {
  return paths.flatMap((path) => {
    const files = filesAt(path, []);
    if (files.length > 0) return files;
    throw new FileError('ERR_FILE_NOT_FOUND', `${path}: The folder holds no files but hidden ones.`, { path });
  });
}

function filesAt(path: string, foldersAbove: readonly BigIntStats[]): ListedFile[] {
  const stats = ask(path, () => statSync(path, { bigint: true }));
  if (stats.isFile()) return [{ path, size: Number(stats.size) }];
  if (!stats.isDirectory()) {
    const problem = 'This is a pipe or a device, which ranks cannot share. Save its content to a file.';
    throw new FileError('ERR_FILE_UNSUPPORTED', `${path}: ${problem}`, { path });
  }
  if (foldersAbove.some(({ dev, ino }) => dev === stats.dev && ino === stats.ino))
    throw new FileError('ERR_FILE_IO', `${path}: This link leads back to a folder that holds it.`, { path });
  const names = ask(path, () => readdirSync(path)).filter((name) => !name.startsWith('.'));
  return names.sort().flatMap((name) => filesAt(join(path, name), [...foldersAbove, stats]));
}

function ask<T>(path: string, question: () => T): T {
  try {
    return question();
  } catch (cause) {
    if (!['ENOENT', 'ENOTDIR'].includes(codeOf(cause)))
      throw new FileError('ERR_FILE_IO', `${path}: ${messageOf(cause)}`, { path, cause });
    const hint = /[*?]/.test(path) ? ' Patterns are not expanded: name the folder, or leave that to the shell.' : '';
    throw new FileError('ERR_FILE_NOT_FOUND', `${path}: There is no such file or folder.${hint}`, { path, cause });
  }
}
