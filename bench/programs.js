// Programs that every rank runs. Each registers its handlers, and returns a `main` that resolves to figures.
// The word count has the counts and the method of baselines/programs.py.
import assert from 'node:assert/strict';
import { createPool, createShardedMap } from '@mpi-ioc/ioc-core';
import { collect, sum } from '../test/support/work.js';
import { emptyPrograms } from './commands.js';
import { treeSearches } from './trees.js';
import { solverCalls } from './solver/calls.js';
import { collectives } from './solver/sweep.js';
import { median, microseconds } from './statistics.js';
import { tablePrograms } from './tables/programs.js';
import { AnyValue, Ask, Big, mergeRecords, Reading, reading, row, Table, Task } from './types.js';
import { wholeJobs } from './whole-jobs.js';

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

function mergeArrays(stored, value) {
  stored[0] = Math.min(stored[0], value[0]);
  stored[1] = Math.max(stored[1], value[1]);
  stored[2] += value[2];
  stored[3] += value[3];
  return stored;
}

/** Each kind of value has a loop of its own on a plain Map, as it would in a program. */
const UPDATES = {
  number: {
    merge: 'sum',
    valueOf: (x) => x,
    onPlainMap(keys, map) {
      for (let i = 0; i < keys.length; i++) map.set(keys[i], (map.get(keys[i]) ?? 0) + i / 2);
    },
  },
  object: {
    merge: mergeRecords,
    valueOf: (x) => ({ lo: x, hi: x, sum: x, n: 1 }),
    onPlainMap(keys, map) {
      for (let i = 0; i < keys.length; i++) {
        const stored = map.get(keys[i]);
        const value = { lo: i / 2, hi: i / 2, sum: i / 2, n: 1 };
        map.set(keys[i], stored ? mergeRecords(stored, value) : value);
      }
    },
  },
  array: {
    merge: mergeArrays,
    valueOf: (x) => [x, x, x, 1],
    onPlainMap(keys, map) {
      for (let i = 0; i < keys.length; i++) {
        const stored = map.get(keys[i]);
        const value = [i / 2, i / 2, i / 2, 1];
        map.set(keys[i], stored ? mergeArrays(stored, value) : value);
      }
    },
  },
};

/** A group-by in memory, on a sharded map and on a plain one in turn. */
const updates = (ioc) => async () => {
  const stations = Array.from({ length: 1000 }, (_, i) => Buffer.from(`station${i * 7919}`).toString());
  const random = randomNumbers(ioc.rank);
  const keys = Array.from({ length: 500_000 }, () => stations[Math.floor((random() / 2 ** 30) * stations.length)]);
  const nanoseconds = async (body) => ((await microseconds(ioc, 2, body)) * 1e3) / keys.length;
  const figures = {};
  for (const [kind, { merge, valueOf, onPlainMap }] of Object.entries(UPDATES)) {
    const map = createShardedMap(ioc, kind, { merge });
    async function onShardedMap() {
      for (let i = 0; i < keys.length; i++) if (!map.update(keys[i], valueOf(i / 2))) await ioc.drain();
      assert.equal(await ioc.allreduce((await map.take()).size, 'sum'), stations.length);
    }
    const [ours, plain] = [[], []];
    while (ours.length < 3) {
      ours.push(await nanoseconds(onShardedMap));
      plain.push(await nanoseconds(() => onPlainMap(keys, new Map())));
    }
    figures[`${kind}_update_ns`] = median(ours);
    figures[`${kind}_plain_ns`] = median(plain);
  }
  return figures;
};

/** Each update is followed by a message, which must not overtake it. */
function updateAndSend(ioc) {
  const [each, rounds] = [200_000, 3];
  const counts = createShardedMap(ioc, 'told', { merge: 'sum' });
  const random = randomNumbers(ioc.rank);
  let told = 0;
  ioc.on(Reading, () => void told++);
  async function updateAndTell() {
    for (let i = 0; i < each; i++) {
      counts.update(random() >>> 20, 1);
      if (!ioc.send((ioc.rank + 1) % ioc.size, Reading, reading(i))) await ioc.drain();
    }
  }
  return async () => {
    const elapsed = await microseconds(ioc, rounds, updateAndTell);
    assert.equal(await ioc.allreduce(sum([...counts.local.values()]), 'sum'), told * ioc.size);
    return { update_and_send_ns: (elapsed * 1e3) / each };
  };
}

export const programs = {
  ...wholeJobs,
  ...tablePrograms,
  ...solverCalls,
  collectives,
  ...treeSearches,
  emptyPrograms,
  everyType,
  histogram,
  wordCount,
  joinedWordCount,
  updates,
  updateAndSend,
};
