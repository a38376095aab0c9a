// Each rank has a child process stop and continue it, and checks what its link has counted.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { compute, sleep } from '../../../../../test/support/work.js';
import { addon } from '../../../dist/addon/addon.js';
import { openLink, runCases, start } from '../rank.js';

const SUSPENSION_MS = 700;
const TOLERANCE_MS = 250;

// The addon is loaded, and no thread reads the clock yet.
addon();
await sleep(400);
const world = start();
const { link } = await openLink();

/** `wait` returns how long its thread stood still, and what the link said straight afterwards. */
async function suspendDuring(wait) {
  const before = link.suspendedMs();
  const script = `sleep 0.5; kill -STOP $0; sleep ${SUSPENSION_MS / 1000}; kill -CONT $0`;
  const child = promisify(execFile)('sh', ['-c', script, String(process.pid)]);
  const { stoodMs, total } = await wait();
  assert.ok(Math.abs(total - before - stoodMs) < TOLERANCE_MS, `counted ${total - before} ms of ${stoodMs}`);
  await child;
  await sleep(200);
  assert.equal(link.suspendedMs(), total);
}

/** Gives a function that returns nothing until a suspension has come between two of its calls. */
function watchClock() {
  let last = performance.now();
  return () => {
    const now = performance.now();
    const stoodMs = now - last;
    last = now;
    return stoodMs >= SUSPENSION_MS - 50 ? { stoodMs, total: link.suspendedMs() } : undefined;
  };
}

await runCases(world, {
  async neitherWorkNorWaitingCounts() {
    compute(600);
    await sleep(600);
    assert.equal(link.suspendedMs(), 0);
  },

  whileComputing: () =>
    suspendDuring(() => {
      for (const look = watchClock(); ;) {
        const found = look();
        if (found) return found;
      }
    }),

  whileIdle: () =>
    suspendDuring(async () => {
      for (const look = watchClock(); ; await sleep(20)) {
        const found = look();
        if (found) return found;
      }
    }),

  async aLongCallUnderTheLockDoesNotCount() {
    const before = link.suspendedMs();
    const began = performance.now();
    await world.allreduce(new Int32Array(4321), new Int32Array(4321), { op: 'sum' });
    assert.ok(performance.now() - began >= 1000, 'the call was not held up');
    assert.equal(link.suspendedMs(), before);
  },
});
await link.close();
