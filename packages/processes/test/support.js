import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isRunning } from '../../../test/support/gauges.js';

export { folderFor as scratch } from '../../../test/support/folders.js';
export { isRunning };

export const fixture = (name) => join(import.meta.dirname, 'fixtures', name);

export const ownDescriptors = () =>
  readdirSync('/proc/self/fd').flatMap((descriptor) => {
    try {
      return readlinkSync(`/proc/self/fd/${descriptor}`);
    } catch {
      return [];
    }
  });

export async function until(check) {
  for (let tries = 0; !check(); tries++) {
    if (tries === 2000) throw new Error(`It never came true: ${check}`);
    await sleep(10);
  }
}

export const pidsIn = (file) => (existsSync(file) ? (readFileSync(file, 'utf8').match(/\d+/g) ?? []) : []).map(Number);

/** Resolves to the ids in a file, once there are so many. Those that a failed test leaves running are ended. */
export async function awaitPids(t, file, count) {
  await until(() => pidsIn(file).length >= count);
  const pids = pidsIn(file);
  t.teardown(() => pids.filter(isRunning).forEach((pid) => process.kill(pid, 'SIGKILL')));
  return pids;
}

/** A script that lists four processes in the file $1: itself, a child, a deaf one, and one in a group of its own. */
export const FAMILY = `
  sleep 100 & echo $! >>"$1"
  sh -c 'trap "" TERM; echo $$ >>"$1"; exec sleep 100' sh "$1" &
  timeout 100 sh -c 'echo $$ >>"$1"; exec sleep 100' sh "$1" &
  echo $$ >>"$1"; wait`;
