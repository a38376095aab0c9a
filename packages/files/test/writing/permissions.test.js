import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeInOrder } from '@mpi-ioc/files';
import test from 'ava';
import { folderFor, onRanks } from '../support.js';

const replace = (path) => onRanks(2, (ioc) => writeInOrder(ioc, path, (write) => write('new')));
const modeOf = (path) => statSync(path).mode & 0o777;
const python = (code, path) =>
  execFileSync('/usr/bin/python3', ['-c', `import os, struct, sys\npath = sys.argv[1]\n${code}`, path], {
    encoding: 'utf8',
  });
const aclOf = (path) => python('print([os.getxattr(path, n) for n in os.listxattr(path) if "acl" in n])', path).trim();

/** Lets the owner and one other user read and write, and nobody else. */
function share(path, kind) {
  const entries = '[(1, 6, -1), (2, 6, 4321), (4, 0, -1), (16, 6, -1), (32, 0, -1)]';
  const bytes = `struct.pack('<I', 2) + b''.join(struct.pack('<HHi', *entry) for entry in ${entries})`;
  python(`os.setxattr(path, 'system.posix_acl_${kind}', ${bytes})`, path);
}

function oldFile(folder) {
  const path = join(folder, 'out');
  writeFileSync(path, 'old');
  chmodSync(path, 0o640);
  return path;
}

test.serial('a file that is replaced keeps its ACL', async (t) => {
  const path = oldFile(folderFor(t));
  share(path, 'access');
  const acl = aclOf(path);
  await replace(path);
  t.deepEqual([readFileSync(path, 'utf8'), aclOf(path), modeOf(path)], ['newnew', acl, 0o660]);
});

test.serial("a file without an ACL does not get its folder's", async (t) => {
  const folder = folderFor(t);
  const path = oldFile(folder);
  share(folder, 'default');
  await replace(path);
  t.deepEqual([aclOf(path), modeOf(path)], ['[]', 0o640]);
});

test.serial('where no cp can copy the ACL, the group may do no more than everyone', async (t) => {
  const folder = folderFor(t);
  const path = oldFile(folder);
  share(path, 'access');
  const { PATH } = process.env;
  t.teardown(() => (process.env.PATH = PATH));
  process.env.PATH = folder;
  await replace(path);
  t.is(modeOf(path), 0o600);
});
