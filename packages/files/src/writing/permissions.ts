import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fchmodSync, fchownSync, fstatSync, statSync } from 'node:fs';
import { codeOf } from '../support/disk.js';

const GROUP = 0o070;

/** Gives an open file the owner, group, mode and ACL of the one that it will replace, if there is one. */
export async function inheritPermissions(file: number, oldPath: string): Promise<void> {
  const old = statSync(oldPath, { throwIfNoEntry: false });
  if (old === undefined) return;
  whereAllowed(() => fchownSync(file, -1, old.gid));
  // The group's bits are safe only with the same group and ACL: beside an ACL, they are the most that it grants anyone.
  const same = (old.mode & GROUP) !== 0 && fstatSync(file).gid === old.gid && (await copyAcl(oldPath, file));
  const mode = old.mode & (same ? 0o777 : 0o707 | ((old.mode & 0o007) << 3));
  if ((fstatSync(file).mode & 0o7777) !== mode) whereAllowed(() => fchmodSync(file, mode));
  whereAllowed(() => fchownSync(file, old.uid, -1));
}

/** Node can neither see nor set an ACL. GNU's cp copies it with the mode. */
async function copyAcl(from: string, file: number): Promise<boolean> {
  try {
    const options = ['--attributes-only', '--preserve=mode'];
    const cp = spawn('cp', [...options, from, '/proc/self/fd/3'], { stdio: ['ignore', 'ignore', 'ignore', file] });
    return (await once(cp, 'exit'))[0] === 0;
  } catch {
    return false;
  }
}

/** Only root may give a file away, and some file systems have neither owners nor modes. */
function whereAllowed(change: () => void): void {
  try {
    change();
  } catch (error) {
    if (!['EPERM', 'EINVAL', 'ENOTSUP', 'ENOSYS'].includes(codeOf(error))) throw error;
  }
}
