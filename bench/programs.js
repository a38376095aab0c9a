// Programs that every rank runs. Each registers its handlers, and returns a `main` that resolves to figures.
// The step and the word count have the counts and the method of baselines/programs.py.
import assert from 'node:assert/strict';
import { createPool, createShardedMap } from '@mpi-ioc/ioc-core';
import { collect, sum } from '../test/support/work.js';
import { microseconds } from './statistics.js';
import { AnyValue, Ask, Big, Reading, reading, row, Table, Task } from './types.js';

/** Pseudo-random whole numbers below 2³⁰, different on each rank. */
function randomNumbers(rank) {
  let state = rank + 1;
  return () => (state = (Math.imul(state, 1664525) + 1013904223) | 0) >>> 2;
}

/** Times nothing. V8 then compiles the later workloads for many types, as it does in a real program. */
function everyType(ioc) {
  for (const type of [Reading, AnyValue, Table, Big]) ioc.on(type, () => {});
  for (const type of [Task, Ask]) ioc.on(type, (message) => message);
  const counts = createShardedMap(ioc, 'counts', { merge: 'sum' });
  const next = (ioc.rank + 1) % ioc.size;
  return async () => {
    for (let round = 0; round < 20; round++) {
      for (let id = 0; id < 500; id++) {
        ioc.send(next, Reading, reading(id));
        ioc.send(next, AnyValue, id % 2 ? reading(id) : row(id));
        ioc.send(next, Table, row(id));
        counts.update(`word${id}`, 1);
      }
      ioc.send(next, Big, { data: new Float64Array(1 << 16) });
      await ioc.request(next, Ask, null);
      const tasks = Array.from({ length: 500 }, (_, id) => ({ id }));
      if (ioc.rank === 0) assert.deepEqual(await collect(createPool(ioc).map(Task, tasks)), tasks);
      await ioc.barrier();
      assert.equal(await ioc.allreduce(1, 'sum'), ioc.size);
    }
    return {};
  };
}

function histogram(ioc) {
  const [each, rounds] = [2_000_000, 5];
  const bins = new Float64Array(1024);
  ioc.on(Reading, ({ id, value }) => void (bins[id & 1023] += value));
  const random = randomNumbers(ioc.rank);
  async function scatter() {
    for (let i = 0; i < each; i++) {
      const id = random();
      if (!ioc.send((id >>> 20) % ioc.size, Reading, reading(id))) await ioc.drain();
    }
  }
  return async () => {
    const elapsed = await microseconds(ioc, rounds, scatter);
    assert.equal(await ioc.allreduce(sum(bins), 'sum'), (rounds + 1) * each * ioc.size * reading(0).value);
    return { histogram_per_s: ((ioc.size * each) / elapsed) * 1e6 };
  };
}

function step(ioc) {
  let [steps, told] = [0, 0];
  ioc.on(Reading, () => void told++);
  async function tellAndAgree() {
    ioc.send((ioc.rank + 1) % ioc.size, Reading, reading(ioc.rank));
    await ioc.barrier();
    assert.equal(told, ++steps);
    assert.equal(await ioc.allreduce(1, 'sum'), ioc.size);
  }
  return async () => ({ step_us: await microseconds(ioc, 20_000, tellAndAgree) });
}

const countWords = (figure, spell) => (ioc) => {
  const rounds = 3;
  const vocabulary = Array.from({ length: 50_000 }, (_, i) => spell(`word${i * 7919}`));
  const random = randomNumbers(ioc.rank);
  const words = Array.from({ length: 2_000_000 }, () => vocabulary[Math.floor((random() / 2 ** 30) * 50_000)]);
  // Each count starts from nothing, the untimed one too.
  const maps = Array.from({ length: rounds + 1 }, (_, i) => createShardedMap(ioc, `counts ${i}`, { merge: 'sum' }));
  async function count() {
    const counts = maps.pop();
    for (const word of words) if (!counts.update(word, 1)) await ioc.drain();
    await ioc.barrier();
    let owned = 0;
    for (const times of counts.local.values()) owned += times;
    assert.equal(await ioc.allreduce(owned, 'sum'), ioc.size * words.length);
  }
  return async () => ({ [figure]: ((ioc.size * words.length) / (await microseconds(ioc, rounds, count))) * 1e6 });
};

// V8 keeps a long string that was made by joining as its two parts. One that is decoded lies in one piece, as Python's do.
const wordCount = countWords('words_per_s', (word) => Buffer.from(word).toString());
const joinedWordCount = countWords('joined_words_per_s', (word) => word);

export const programs = { everyType, histogram, step, wordCount, joinedWordCount };
