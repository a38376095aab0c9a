// Which arrays of Communicator's calls move to huge pages, by the kernel's own count.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { release } from 'node:os';
import { assertBytes, pattern, runCases, start } from '../rank.js';

const LENGTH = 24 << 20;
const world = start();
const peer = 1 - world.rank;
const read = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : '');
const hugeBytes = () => 1024 * /AnonHugePages: +(\d+)/.exec(read('/proc/self/smaps_rollup'))[1];

// Under `always` the kernel moves pages by itself, at any time.
const onRequest = read('/sys/kernel/mm/transparent_hugepage/enabled').includes('[madvise]');
const hostCanMove = () =>
  onRequest &&
  release().localeCompare('6.1', 'en', { numeric: true }) >= 0 &&
  /^thp_collapse_alloc_failed 0$/m.test(read('/proc/vmstat'));

// No array is freed, so none takes another's address or gives huge pages back.
const kept = [];

async function bytesMovedBy(data, into) {
  kept.push(data, into);
  const before = hugeBytes();
  for (let round = 0; round < 8; round++) {
    await (world.rank === 0 ? world.send(data, { dest: peer }) : world.receive(into, { source: peer }));
  }
  return hugeBytes() - before;
}

await runCases(world, {
  async notABufferForSmallMessages() {
    const moved = await bytesMovedBy(new Uint8Array(8), pattern(LENGTH));
    if (onRequest) assert.equal(moved, 0);
  },

  async movingTakesNoMemory() {
    const sparse = new Uint8Array(2 * LENGTH);
    for (let index = 0; index < sparse.length; index += 1 << 20) sparse[index] = 1;
    const into = new Uint8Array(sparse.length);
    kept.push(sparse, into);
    const travel = () =>
      Promise.all([world.send(sparse, { dest: world.rank }), world.receive(into, { source: world.rank })]);
    // Some kernels fill a page in as it is read, and all do so when another process reads it.
    await travel();
    const before = process.memoryUsage.rss();
    for (let round = 0; round < 8; round++) await travel();
    if (onRequest) assert.ok(process.memoryUsage.rss() - before < LENGTH);
  },

  async anArrayThatKeepsTravelling() {
    const array = pattern(LENGTH, world.rank);
    const moved = await bytesMovedBy(array, array);
    assertBytes(array, pattern(LENGTH, 0));
    if (hostCanMove()) assert.ok(moved > 0);
  },
});
