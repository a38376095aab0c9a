// A receive finds its message at once, and there is no memory for what does not fit its array.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { init } from '../../../dist/index.js';

const MIB = 2 ** 20;
const world = init();
if (world.rank === 1) {
  await Promise.all([
    world.send(new Uint8Array(512 * MIB), { dest: 0 }),
    world.send(new Uint8Array(1), { dest: 0, tag: 1 }),
  ]);
} else {
  // Looking for the second message sets the first aside.
  await (process.argv[2] === 'set-aside' ? world.receive(new Uint8Array(1), { tag: 1 }) : world.probe());
  const mapped = 1024 * Number(/VmSize:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]);
  execFileSync('prlimit', [`--as=${mapped + 300 * MIB}`, '--pid', String(process.pid)]);
  await nextTurn();
  await world.receive(new Uint8Array(1)).catch(() => {});
}
