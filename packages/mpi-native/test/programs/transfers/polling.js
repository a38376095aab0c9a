// Many operations wait at once on two ranks, with poll-counter.c preloaded.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { addon } from '../../../dist/addon/addon.js';
import { runCases, start } from '../rank.js';

const world = start();
const { rank } = world;
const aside = await world.duplicate();
const times = (length, call) => Array.from({ length }, (_, i) => call(i));

function counted() {
  const bytes = readFileSync(`${process.env.POLL_COUNTS}.${rank}`);
  return { probes: bytes.readInt32LE(0), mostTested: bytes.readInt32LE(4), barriers: bytes.readInt32LE(8) };
}

async function receiveNumber(filter, communicator = world) {
  const into = new Int32Array(1);
  await communicator.receive(into, filter);
  return into[0];
}

await runCases(world, {
  async manyCollectives() {
    if (rank === 1) await aside.barrier();
    const before = counted().barriers;
    const sums = times(2000, (i) => Int32Array.of(i));
    const calls = sums.flatMap((sum) => [world.barrier(), world.allreduce(sum, sum, { op: 'sum' })]);
    if (rank === 0) {
      assert.ok(counted().barriers - before <= 64, 'MPI was given them all at once');
      await aside.barrier();
    }
    await Promise.all(calls);
    assert.ok(sums.every(([sum], i) => sum === 2 * i));
  },

  // These are too long to leave before they are received. The first to be received are neither oldest nor newest.
  async manySends() {
    const [array, awaited] = [new Uint8Array(70_000), [1400, 100, 700]];
    if (rank === 0) {
      const sends = times(1500, (tag) => world.send(array, { dest: 1, tag }));
      await aside.barrier();
      for (const tag of awaited) await sends[tag].then(() => aside.barrier());
      await Promise.all(sends);
      assert.ok(counted().mostTested > 64 && counted().mostTested <= 512, `${counted().mostTested} in one test`);
    } else {
      await aside.barrier();
      for (const tag of awaited) await world.receive(array, { tag }).then(() => aside.barrier());
      for (let tag = 0; tag < 1500; tag++) if (!awaited.includes(tag)) await world.receive(array);
    }
  },

  async anUnmatchedMessageBeforeManyReceives() {
    const tags = times(5000, (tag) => tag);
    if (rank === 1) {
      await world.send(Int32Array.of(-1), { dest: 0, tag: 32_000 });
      await aside.barrier();
      return Promise.all(tags.toReversed().map((tag) => world.send(Int32Array.of(tag), { dest: 0, tag })));
    }
    await world.probe();
    const receives = tags.map((tag) => receiveNumber({ source: 1, tag }));
    const before = counted().probes;
    addon().collect(false);
    const probes = counted().probes - before;
    assert.ok(probes > 0 && probes < 1000, `${probes} probes in a poll`);
    await aside.barrier();
    assert.deepEqual(await Promise.all(receives), tags);
    assert.deepEqual(await world.probe(), { source: 1, tag: 32_000, byteLength: 4 });
    assert.equal(await receiveNumber(), -1);
  },

  async unmatchedMessagesComeBeforeLaterMessages() {
    const send = (tag, i) => world.send(Int32Array.of(i), { dest: 0, tag });
    if (rank === 1) return Promise.all([1, 2, 1, 3, 9, 2, 1].map(send));
    assert.equal(await receiveNumber({ tag: 9 }), 4);
    const filters = [{ tag: 2 }, { tag: 2 }, { source: 1 }, { source: 1, tag: 1 }, {}, {}];
    assert.deepEqual(await Promise.all(filters.map((filter) => receiveNumber(filter))), [1, 5, 0, 2, 3, 6]);
  },

  // That must not disturb the end of the job.
  async anUnmatchedMessageIsNeverReceived() {
    if (rank === 1) return Promise.all([1, 2].map((tag) => aside.send(Int32Array.of(tag), { dest: 0, tag })));
    assert.equal(await receiveNumber({ tag: 2 }, aside), 2);
  },
});
