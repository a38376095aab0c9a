// The blocking calls, alone and beside awaited ones. It needs three ranks.
import assert from 'node:assert/strict';
import { assertBytes, pattern, runCases, start } from '../rank.js';

const world = start();
const { rank, size, sync } = world;
const [right, left] = [(rank + 1) % size, (rank + size - 1) % size];
const ints = (...numbers) => Int32Array.from(numbers);
const nap = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
const LARGE = 1 << 21;

await runCases(world, {
  async messagesOfEachLength() {
    for (const length of [0, 1, 1024, 1025, LARGE]) {
      for (const lateMs of [0, 5]) {
        const into = new Uint8Array(length);
        nap(rank === 0 ? lateMs : 0);
        if (rank === 0) sync.send(pattern(length), { dest: right, tag: 4 });
        assert.deepEqual(sync.receive(into), { source: left, tag: 4, count: length });
        if (rank !== 0) sync.send(into, { dest: right, tag: 4 });
        assertBytes(into, pattern(length));
      }
    }
  },

  async aFewDoubles() {
    for (const length of [0, 1, 31, 32, 33]) {
      for (const lateMs of [0, 5]) {
        const arrayOf = (base) => Float64Array.from({ length }, (_, i) => base + i / 2);
        const [own, into] = [arrayOf(rank), new Float64Array(length + 1).fill(-1)];
        nap(rank === 0 ? lateMs : 0);
        sync.send(own, { dest: right, tag: 2 });
        assert.deepEqual(sync.receive(into), { source: left, tag: 2, count: length });
        assert.deepEqual([...into], [...arrayOf(left), -1]);
        sync.allreduce(own, own, { op: 'sum' });
        assert.deepEqual(
          [...own],
          [...arrayOf(1)].map((mean) => size * mean),
        );
      }
    }
    sync.send(new Float64Array(2), { dest: right });
    assert.throws(() => sync.receive(new Float64Array(1)), { code: 'ERR_MPI_TRUNCATED' });
  },

  async probesAndTags() {
    for (const tag of [1, 2, 3]) sync.send(ints(tag, 0), { dest: right, tag });
    assert.deepEqual(sync.probe({ tag: 2 }), { source: left, tag: 2, byteLength: 8 });
    const tags = [{ tag: 3 }, {}, { source: left }].map((filter) => sync.receive(new Int32Array(5), filter).tag);
    assert.deepEqual(tags, [3, 1, 2]);
  },

  async sendReceive() {
    for (const length of [3, LARGE]) {
      const bytes = pattern(length, rank);
      assert.equal(sync.sendReceive(bytes, bytes, { dest: right, source: left }).count, length);
      assertBytes(bytes, pattern(length, left));
    }
    const alone = sync.sendReceive(ints(1), ints(2), { dest: null, source: null, tag: 6 });
    assert.deepEqual(alone, { source: null, tag: 6, count: 0 });
  },

  async aMessageThatDoesNotFitIsDropped() {
    for (const length of [9, 1500, 3000, LARGE]) {
      const memory = new Uint8Array(LARGE);
      if (rank === 0) sync.send(pattern(length), { dest: 1 });
      // So that it is there when the receive is posted.
      if (rank === 1) nap(20);
      if (rank === 1) assert.throws(() => sync.receive(memory.subarray(0, 8)), { code: 'ERR_MPI_TRUNCATED' });
      assertBytes(memory, new Uint8Array(LARGE));
      sync.barrier();
    }
    sync.send(new Uint8Array(3), { dest: right });
    assert.throws(() => sync.receive(ints(0)), { code: 'ERR_MPI_TYPE_MISMATCH' });
  },

  async collectivesGiveWhatTheAwaitedOnesDo() {
    const counts = [2, 0, 1];
    const [own, part, all] = [ints(rank + 1), new Int32Array(counts[rank]).fill(rank + 7), ints(rank, 10, 20 + rank)];
    const uneven = { sendCounts: counts, receiveCounts: counts.map(() => counts[rank]) };
    const cases = {
      reduce: [own, 1, { op: 'prod', root: 1 }],
      allreduce: [own, 1, { op: 'max' }],
      scan: [own, 1, { op: 'sum' }],
      exscan: [own, 1, { op: 'sum' }],
      gather: [own, 3, { root: 2 }],
      allgather: [own, 3],
      scatter: [all, 1, { root: 1 }],
      alltoall: [all, 3],
      gatherv: [part, 3, { root: 1, counts }],
      allgatherv: [part, 3, { counts }],
      scatterv: [all, counts[rank], { root: 2, counts }],
      alltoallv: [all, 3 * counts[rank], uneven],
    };
    for (const [name, [data, length, options]] of Object.entries(cases)) {
      const [blocking, awaited] = [0, 1].map(() => new Int32Array(length).fill(-1));
      assert.equal(sync[name](data, blocking, options), undefined);
      await world[name](data, awaited, options);
      assert.deepEqual(blocking, awaited, name);
    }
    sync.broadcast(own, { root: 2 });
    sync.allreduce(own, own, { op: 'sum' });
    assert.deepEqual(own, ints(9));
  },

  async earlierCallsComeFirst() {
    const [first, second] = [ints(0), ints(0)];
    const receiving = world.receive(first);
    sync.barrier();
    for (const value of [1, 2]) sync.send(ints(value), { dest: right });
    sync.receive(second);
    await receiving;
    assert.deepEqual([first, second], [ints(1), ints(2)]);

    // More than MPI is given at a time. Only one rank leaves them unfinished.
    const sums = Array.from({ length: 200 }, (_, i) => ints(i));
    const calls = sums.map((sum) => world.allreduce(sum, sum, { op: 'sum' }));
    if (rank !== 0) await Promise.all(calls);
    sync.allreduce(first, first, { op: 'sum' });
    await Promise.all(calls);
    assert.deepEqual([first, ...sums], [ints(size), ...sums.map((_, i) => ints(i * size))]);
  },

  async anAwaitedReceiveGoesOnInsideACollective() {
    const into = new Uint8Array(LARGE);
    const receiving = rank === 1 && world.receive(into);
    if (rank === 0) nap(50);
    if (rank === 0) sync.send(pattern(LARGE), { dest: 1 });
    sync.barrier();
    if (await receiving) assertBytes(into, pattern(LARGE));
  },

  async refusals() {
    const invalid = { code: 'ERR_MPI_INVALID_ARGUMENT' };
    assert.throws(() => sync.send(ints(1), { dest: size }), invalid);
    assert.throws(() => sync.allreduce(ints(1), ints(1, 2), { op: 'sum' }), invalid);
    const making = world.duplicate();
    assert.throws(() => sync.barrier(), { code: 'ERR_MPI_BUSY' });
    const copy = await making;
    copy.sync.barrier();
    await copy.free();
    assert.throws(() => copy.sync.barrier(), { code: 'ERR_MPI_CLOSED' });
  },
});
