import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { init, MpiError } from '../../../dist/index.js';
import { assertBytes, pattern, runCases, start } from '../rank.js';

const world = start();
const { rank, size } = world;
const right = (rank + 1) % size;
const left = (rank + size - 1) % size;
const last = size - 1;
const ranks = [...Array(size).keys()];

const FLOATS = [Float32Array, Float64Array];
const BIG = [BigInt64Array, BigUint64Array];
const CLASSES = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  ...BIG,
  ...FLOATS,
];
const make = (Class, numbers) => Class.from(numbers, BIG.includes(Class) ? BigInt : Number);

const truth = (value) => (value ? 1n : 0n);
const OPS = {
  sum: (a, b) => a + b,
  prod: (a, b) => a * b,
  min: (a, b) => (a < b ? a : b),
  max: (a, b) => (a > b ? a : b),
  land: (a, b) => truth(a && b),
  lor: (a, b) => truth(a || b),
  lxor: (a, b) => truth(!a !== !b),
  band: (a, b) => a & b,
  bor: (a, b) => a | b,
  bxor: (a, b) => a ^ b,
};

// Long enough for MPI's vector code. Negative numbers set the top bit of unsigned ones; sums never overflow.
function operand(Class, op, of) {
  const unsigned = Class.name.includes('Uint');
  const lowest = unsigned && (op === 'sum' || op === 'prod') ? 0 : -3;
  const numbers = Array.from({ length: 70 }, (_, i) => lowest + ((i * (of + 1) + (i >> 3) + of) % 7));
  return make(Class, FLOATS.includes(Class) ? numbers.map((n) => n + 0.5) : numbers);
}

function reduction(Class, op) {
  const widen = FLOATS.includes(Class) ? Number : BigInt;
  const operands = ranks.map((of) => operand(Class, op, of));
  return make(
    Class,
    [...operands[0]].map((_, i) => operands.map((array) => widen(array[i])).reduce(OPS[op])),
  );
}

await runCases(world, {
  async pointToPoint() {
    assert.equal(init(), world);
    for (const [tag, Class] of CLASSES.entries()) {
      const sending = world.send(make(Class, [9, rank, 100]).subarray(1), { dest: right, tag });
      assert.deepEqual(await world.probe({ tag }), { source: left, tag, byteLength: 2 * Class.BYTES_PER_ELEMENT });
      const into = new Class(4);
      assert.deepEqual(await world.receive(into.subarray(1), { source: left }), { source: left, tag, count: 2 });
      assert.deepEqual(into, make(Class, [0, left, 100, 0]));
      await sending;
    }
  },

  async receivesMatchInTheOrderOfPosting() {
    const tags = [9, 1, 2, 1, 2, 3];
    await Promise.all(tags.map((tag, i) => world.send(Int32Array.of(i), { dest: right, tag })));
    await world.probe({ tag: 3 });
    const receiveAll = (filters) =>
      Promise.all(
        filters.map(async (filter) => {
          const into = new Int32Array(1);
          await world.receive(into, filter);
          return into[0];
        }),
      );
    assert.deepEqual(await receiveAll([{ tag: 2 }, { source: left, tag: 1 }]), [2, 1]);
    assert.deepEqual(await receiveAll([{ tag: 3 }, { source: left }, {}, { tag: 2 }]), [5, 0, 3, 4]);
  },

  async reductions() {
    const wrong = [];
    for (const Class of CLASSES) {
      for (const op of Object.keys(OPS).slice(0, FLOATS.includes(Class) ? 4 : undefined)) {
        const data = operand(Class, op, rank);
        const [all, atRoot] = [new Class(70), rank === last ? new Class(70) : undefined];
        await Promise.all([world.allreduce(data, all, { op }), world.reduce(data, atRoot, { op, root: last })]);
        await world.allreduce(data, data, { op });
        const expected = String(reduction(Class, op));
        if ([all, data, atRoot ?? all].some((result) => String(result) !== expected)) wrong.push(`${Class.name} ${op}`);
      }
    }
    assert.deepEqual(wrong, []);
  },

  async movingCollectives() {
    for (const Class of CLASSES) {
      const pair = (of) => [of, of + 50];
      const whole = make(Class, ranks.flatMap(pair));
      const own = make(Class, pair(rank));
      const [shared, share] = [own.slice(), new Class(2)];
      const [gathered, all, swapped] = [0, 1, 2].map(() => new Class(2 * size));
      await Promise.all([
        world.broadcast(shared, { root: last }),
        world.gather(own, rank === last ? gathered : undefined, { root: last }),
        world.allgather(own, all),
        world.scatter(rank === last ? whole : undefined, share, { root: last }),
        world.alltoall(
          make(
            Class,
            ranks.flatMap((to) => [rank, 10 * to]),
          ),
          swapped,
        ),
      ]);
      assert.deepEqual([shared, all, share], [make(Class, pair(last)), whole, own]);
      if (rank === last) assert.deepEqual(gathered, whole);
      assert.deepEqual(
        swapped,
        make(
          Class,
          ranks.flatMap((from) => [from, 10 * rank]),
        ),
      );
    }
    const bytes = Buffer.alloc(size, rank);
    await world.allgather(bytes.subarray(0, 1), bytes);
    assert.deepEqual([...bytes], ranks);
  },

  async emptyArrays() {
    const none = () => new Float64Array();
    const [, status] = await Promise.all([world.send(none(), { dest: right }), world.receive(none())]);
    assert.deepEqual(status, { source: left, tag: 0, count: 0 });
    await world.broadcast(none(), { root: 0 });
    await world.allreduce(none(), none(), { op: 'sum' });
    await world.alltoall(none(), none());
  },

  async newCommunicators() {
    const sum = Int32Array.of(1);
    const [copy, half, , few] = await Promise.all([
      world.duplicate(),
      world.split({ color: rank % 2, key: -rank }),
      world.allreduce(sum, sum, { op: 'sum' }),
      world.split({ color: rank === 0 ? 7 : null }),
    ]);
    assert.equal(sum[0], size);
    assert.equal(few?.size, rank === 0 ? 1 : undefined);
    const members = new Int32Array(half.size);
    await half.allgather(Int32Array.of(rank), members);
    assert.deepEqual([...members], ranks.filter((other) => other % 2 === rank % 2).reverse());
    assert.equal(members[half.rank], rank);

    const onCopy = copy.receive(sum);
    await assert.rejects(copy.free(), { code: 'ERR_MPI_BUSY' });
    // Or a neighbour's message could be here already, and the receive over at once.
    await world.barrier();
    await Promise.all([
      world.send(sum.slice(), { dest: right, tag: 1 }),
      copy.send(sum.slice(), { dest: right, tag: 2 }),
      world.receive(sum.slice()),
    ]);
    assert.equal((await onCopy).tag, 2);
    await Promise.all([copy.free(), half.free(), few?.free()]);
    for (const call of [() => copy.free(), () => copy.barrier(), () => copy.probe(), () => copy.split({ color: 0 })]) {
      await assert.rejects(call, { code: 'ERR_MPI_CLOSED' });
    }
  },

  async arraysInFlightOutliveTheirOwners() {
    const length = 40 << 20;
    const sending = world.send(pattern(length, rank), { dest: right });
    await sleep(1);
    globalThis.gc();
    await world.barrier();
    const into = new Uint8Array(length);
    await Promise.all([world.receive(into), sending]);
    assertBytes(into, pattern(length, left));
  },

  async aCallWhoseBufferIsDetachedRejects() {
    const length = 1 << 23;
    const into = new Float64Array(length);
    const receiving = assert.rejects(world.receive(into), { code: 'ERR_MPI_INVALID_ARGUMENT', message: /detached/ });
    // The new owner is collected before the message comes.
    structuredClone(into.buffer, { transfer: [into.buffer] });
    globalThis.gc();
    await sleep(20);
    globalThis.gc();
    await world.barrier();
    await Promise.all([world.send(new Float64Array(length).fill(1), { dest: right }), receiving]);
  },

  async thousandsAtOnce() {
    const into = new Int32Array(3000);
    const receives = [...into.keys()].map((i) => world.receive(into.subarray(i, i + 1)));
    await Promise.all([...receives, ...[...into.keys()].map((i) => world.send(Int32Array.of(i), { dest: right }))]);
    assert.deepEqual([...into], [...into.keys()]);
  },

  // On a communicator of one, every call ends at once, so nothing but the slice's end lets the timer run.
  async timersRunBetweenCallsThatEndAtOnce() {
    const self = await world.split({ color: rank });
    const one = new Int32Array(1);
    const bodies = [() => self.barrier(), () => Promise.all([self.receive(one), self.send(one.slice(), { dest: 0 })])];
    for (const body of bodies) {
      let rang = false;
      setTimeout(() => (rang = true), 5);
      while (!rang) await body();
    }
    await self.free();
  },

  async receivesSettleInTheOrderOfTheirMessages() {
    const self = await world.split({ color: rank });
    const order = [];
    const receive = (name) => self.receive(new Int32Array(1)).then(() => order.push(name));
    const send = () => self.send(new Int32Array(1), { dest: 0 });
    await Promise.all([receive('first'), send(), send(), receive('second')]);
    assert.deepEqual(order, ['first', 'second']);
    await self.free();
  },

  // Each message is there before its receive is called, and nothing else is unfinished.
  async loneReceivesKeepTheRulesOfMatching() {
    const sent = [[1], [2], [3, 3, 3], [4]].map((numbers) => Int32Array.from(numbers));
    const tags = [1, 2, 1, 1];
    for (const [index, data] of sent.entries()) await world.send(data, { dest: right, tag: tags[index] });
    await world.barrier();
    await sleep(20);
    const into = new Int32Array(3);
    const next = async (tag) => [await world.receive(into.subarray(0, 2), { source: left, tag }), into[0]];
    assert.deepEqual(await next(2), [{ source: left, tag: 2, count: 1 }, 2]);
    assert.deepEqual(await next(undefined), [{ source: left, tag: 1, count: 1 }, 1]);
    await assert.rejects(next(1), { code: 'ERR_MPI_TRUNCATED' });
    assert.deepEqual(await next(undefined), [{ source: left, tag: 1, count: 1 }, 4]);
    assert.equal(into[2], 0);
    await world.barrier();
  },

  async errorsOfMpi() {
    for (const length of [3, 300_000]) {
      const into = new Int32Array(length);
      const truncated = assert.rejects(world.receive(into.subarray(0, 2)), {
        code: 'ERR_MPI_TRUNCATED',
        message: /MPI says: .*truncat/is,
      });
      await Promise.all([truncated, world.send(new Int32Array(length).fill(1), { dest: right })]);
      assert.equal(into.indexOf(1, 2), -1);
    }
    const mismatch = assert.rejects(world.receive(new Int32Array(2)), { code: 'ERR_MPI_TYPE_MISMATCH' });
    await Promise.all([mismatch, world.send(new Uint8Array(5), { dest: right })]);
  },

  async messagesOfAnyLengthFromTheSameRank() {
    const self = await world.split({ color: rank });
    for (const bytes of [0, 1, 6, 12, 16, 17, 18, 20, 24, 100_001]) {
      for (const Class of [Uint8Array, Int16Array, Float32Array, Float64Array]) {
        for (const when of ['before', 'set aside', 'after']) {
          const into = new Class(16 / Class.BYTES_PER_ELEMENT);
          const receive = () =>
            self.receive(into, { tag: 1 }).then(
              ({ count }) => count,
              ({ code }) => code,
            );
          const early = when === 'before' && receive();
          const sent = self.send(pattern(bytes), { dest: 0, tag: 1 });
          if (when === 'set aside') await self.sendReceive(new Int8Array(), into, { dest: 0, source: 0, tag: 2 });
          const count = bytes / Class.BYTES_PER_ELEMENT;
          const expected = bytes > 16 ? 'ERR_MPI_TRUNCATED' : count % 1 ? 'ERR_MPI_TYPE_MISMATCH' : count;
          assert.equal(await (early || receive()), expected);
          if (expected === count) assertBytes(new Uint8Array(into.buffer, 0, bytes), pattern(bytes));
          await sent;
        }
      }
    }
    await self.free();
  },

  async wrongArguments() {
    const ints = new Int32Array(size);
    const calls = [
      () => world.send([1], { dest: 0 }),
      () => world.send(new DataView(ints.buffer), { dest: 0 }),
      () => world.send(new Uint8Array(new ArrayBuffer(1, { maxByteLength: 2 })), { dest: 0 }),
      () => world.send(ints),
      () => world.send(ints, { dest: size }),
      () => world.send(ints, { dest: 0, tag: -1 }),
      () => world.receive(ints, { src: 0 }),
      () => world.probe({ source: 0.5 }),
      () => world.broadcast(ints, {}),
      () => world.allreduce(ints, new Uint32Array(size), { op: 'sum' }),
      () => world.allreduce(ints, ints, { op: 'mean' }),
      () => world.allreduce(new Float64Array(1), new Float64Array(1), { op: 'band' }),
      () => world.reduce(ints, undefined, { op: 'sum', root: rank }),
      () => world.gather(ints, ints, { root: rank }),
      () => world.allgather(ints, ints),
      () => world.scatter(ints, ints, { root: rank }),
      () => world.alltoall(ints.subarray(1), ints.subarray(1)),
      () => world.split({ color: -1 }),
      () => world.free(),
      async () => world.abort(0),
    ];
    for (const call of calls) {
      await assert.rejects(
        call,
        (error) => error instanceof MpiError && error.code === 'ERR_MPI_INVALID_ARGUMENT',
        String(call),
      );
    }
    await assert.rejects(world.send(new Uint8Array(2 ** 31), { dest: 0 }), { code: 'ERR_MPI_LIMIT' });
  },

  async workerThreadsAreRefused() {
    const entry = JSON.stringify(new URL('../../../dist/index.js', import.meta.url));
    const worker = new Worker(`import(${entry}).then(({ init }) => init())`, { eval: true, execArgv: [] });
    const error = await new Promise((resolve) => worker.on('error', resolve));
    assert.equal(error.code, 'ERR_MPI_WORKER_THREAD');
  },

  async aPendingReceiveKeepsTheProcessAlive() {
    if (rank === 0) await world.receive(new Int32Array(1));
    if (rank === 1) await sleep(200).then(() => world.send(new Int32Array(1), { dest: 0 }));
  },
});
