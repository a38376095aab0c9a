import { accessSync, constants, lstatSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { journalError } from './format.js';

/** Every path that leads to a journal must lead to one claim. */
export function realPathOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats === undefined) {
    const folder = realpathSync(dirname(path));
    const isLink = lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
    return isLink ? realPathOf(resolve(folder, readlinkSync(path))) : join(folder, basename(path));
  }
  if (!stats.isFile()) throw journalError(path, 'is not a plain file. Choose another path.');
  return realpathSync(path);
}

/** Why this process may not write to the journal, if it may not. Its claim needs the folder too. */
export function whyReadOnly(realPath: string): string | undefined {
  for (const [what, path] of Object.entries({ 'its folder': dirname(realPath), 'the file': realPath })) {
    try {
      accessSync(path, constants.W_OK);
    } catch (error) {
      const { code = '' } = error as NodeJS.ErrnoException;
      if (['EACCES', 'EPERM', 'EROFS'].includes(code)) return `${what} is read-only (${code})`;
    }
  }
  return undefined;
}
