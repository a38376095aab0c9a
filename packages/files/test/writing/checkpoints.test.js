import fs, { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { openCheckpoint } from '@mpi-ioc/files';
import { createShardedMap, defineMessage } from '@mpi-ioc/ioc-core';
import test from 'ava';
import { range, sleep, sum } from '../../../../test/support/work.js';
import { sampleCounts, sampleState, sampleValues } from './fixtures/values.js';
import { failsOnAll, fixture, folderFor, MiB, namesIn, onRanks } from '../support.js';

const pathFor = (t) => join(folderFor(t), 'job.checkpoint');

const neverMerge = () => {
  throw new Error('merge was called');
};

const mapsOf = (ioc) => ({
  values: createShardedMap(ioc, 'values', { merge: neverMerge }),
  counts: createShardedMap(ioc, 'counts', { merge: 'sum' }),
});

function saveOn(size, path, state, contents = {}) {
  return onRanks(size, async (ioc) => {
    const maps = mapsOf(ioc);
    const { save } = await openCheckpoint(ioc, path, maps);
    for (const [name, entries] of Object.entries(ioc.rank === size - 1 ? contents : {}))
      entries.forEach((value, key) => maps[name].update(key, value));
    await save(ioc.rank === 0 ? state : undefined);
  });
}

/** Gives each rank's state, and the entries of all. */
async function openOn(size, path) {
  const ranks = await onRanks(size, async (ioc) => {
    const maps = mapsOf(ioc);
    const { state } = await openCheckpoint(ioc, path, maps);
    return { state, values: [...maps.values.local], counts: [...maps.counts.local] };
  });
  const all = (name) => new Map(ranks.flatMap((rank) => rank[name]));
  return { states: ranks.map(({ state }) => state), values: all('values'), counts: all('counts') };
}

async function checkSaved(t, path, state, entries) {
  const { states, counts } = await openOn(1, path);
  t.deepEqual([states, [...counts].sort()], [[state], entries]);
}

function checkSamples(t, { states, values, counts }) {
  for (const state of states) t.deepEqual(state, sampleState());
  t.true(isDeepStrictEqual(counts, sampleCounts()));
  t.is(values.size, sampleValues().size);
  for (const [key, value] of sampleValues())
    t.true(values.has(key) && isDeepStrictEqual(values.get(key), value), `${key}`);
  const [[shared, set]] = values.get('collections');
  t.deepEqual([...set], [shared, 'b', 'a']);
  t.true(set.has(shared));
  t.is(values.get('ring').next[0], values.get('ring'));
  t.is(values.get('errors')[0].cause.stack, 'at inner');
}

const open = (path) => (ioc) => openCheckpoint(ioc, path, mapsOf(ioc));

test('keys and values come back exactly, on any number of ranks', async (t) => {
  for (const savers of [1, 4]) {
    const path = pathFor(t);
    t.deepEqual(await openOn(2, path), { states: [undefined, undefined], values: new Map(), counts: new Map() });
    await saveOn(savers, path, sampleState(), { values: sampleValues(), counts: sampleCounts() });
    for (const size of [1, 3, 4, 7]) checkSamples(t, await openOn(size, path));
  }
});

test('a checkpoint of version 1 opens', async (t) => {
  const before = namesIn(fixture('checkpoint-1'));
  for (const size of [1, 2, 5]) checkSamples(t, await openOn(size, fixture('checkpoint-1')));
  t.deepEqual(namesIn(fixture('checkpoint-1')), before);
});

test('values may be larger than the chunks in which files are written', async (t) => {
  const path = pathFor(t);
  const values = new Map([
    ['text', 'é😀'.repeat(MiB / 2)],
    ['broken text', '\ud800a'.repeat(MiB / 2)],
    ['array', Float64Array.from(range(MiB / 2))],
    ['items', range(MiB / 4).map((n) => (n % 2 ? n / 3 : `${n}`))],
  ]);
  await saveOn(1, path, values, { values });
  const opened = await openOn(2, path);
  t.true(isDeepStrictEqual(opened.values, values));
  t.true(isDeepStrictEqual(opened.states[1], values));
});

test('only the last save is kept, and a job goes on from it', async (t) => {
  const path = pathFor(t);
  for (const size of [3, 1, 2]) await saveOn(size, path, size, { counts: new Map([['runs', 1]]) });
  await checkSaved(t, path, 2, [['runs', 3]]);
  t.deepEqual(namesIn(path), ['save-3', ...['manifest', 'rank-0', 'rank-1', 'state'].map((name) => `save-3/${name}`)]);
});

test('a save holds what messages sent before it cause, and its state as it was at the call', async (t) => {
  const Hop = defineMessage('hop');
  for (const seed of range(8)) {
    const path = pathFor(t);
    const main = async (ioc) => {
      const maps = mapsOf(ioc);
      const { save } = await openCheckpoint(ioc, path, maps);
      ioc.on(Hop, (left) => {
        maps.counts.update(left, 1);
        if (left > 0) ioc.send((ioc.rank + 1) % ioc.size, Hop, left - 1);
      });
      ioc.send(0, Hop, 9);
      const state = { step: 1 };
      const saved = save(state);
      state.step++;
      await saved;
      ioc.send(0, Hop, 9);
    };
    await onRanks(3, main, seed);
    await checkSaved(
      t,
      path,
      { step: 1 },
      range(10).map((key) => [key, 3]),
    );
  }
});

test('a state is taken at the call, though an earlier save still runs', async (t) => {
  const path = pathFor(t);
  await onRanks(3, async (ioc) => {
    const { save } = await openCheckpoint(ioc, path, mapsOf(ioc));
    const state = { step: 2 };
    const saves = [save({ step: 1 }), save(state)];
    state.step = 10 + ioc.rank;
    await Promise.all(saves);
  });
  await checkSaved(t, path, { step: 2 }, []);
});

test('no state on rank 0, or another on another rank, is refused and leaves the last save', async (t) => {
  const path = pathFor(t);
  await saveOn(2, path, 'good', { counts: new Map([['kept', 1]]) });
  const names = namesIn(path);
  const saving = (states) => async (ioc) => {
    const maps = mapsOf(ioc);
    const { save } = await openCheckpoint(ioc, path, maps);
    maps.counts.update('kept', 1);
    await save(states[ioc.rank]);
  };
  const endingIn = (last) => new Uint8Array(3 * MiB).fill(last, -1);
  for (const [states, message] of [
    [[undefined], /undefined on rank 0.*save\(true\)/],
    [[undefined, 1, 1], /undefined on rank 0/],
    [[{ hits: 10 }, { hits: 11 }, { hits: 12 }], /rank 1 differs.*sharded map/],
    [[0, undefined, null], /rank 2 differs/],
    [[endingIn(1), endingIn(1), endingIn(2)], /rank 2 differs/],
    [[1, () => {}], /The state cannot be saved/],
  ]) {
    await failsOnAll(t, states.length, saving(states), 'ERR_FILE_ARGUMENT', message);
    t.deepEqual(namesIn(path), names);
  }
  await checkSaved(t, path, 'good', [['kept', 1]]);
});

test("equal states may order their keys differently, and come back in rank 0's order", async (t) => {
  const path = pathFor(t);
  const [otherNaN] = new Float64Array(new BigInt64Array([-1n]).buffer);
  const states = [{ z: [{ b: NaN, a: 2 }], y: null }, undefined, { y: null, z: [{ a: 2, b: otherNaN }] }];
  await onRanks(3, async (ioc) => (await openCheckpoint(ioc, path, mapsOf(ioc))).save(states[ioc.rank]));
  const [state] = (await openOn(1, path)).states;
  t.deepEqual(state, states[0]);
  t.deepEqual(Object.keys(state), ['z', 'y']);
});

test('updates that go on while ranks write are in no map of the save', async (t) => {
  const path = pathFor(t);
  const keys = range(20_000);
  const updates = await onRanks(3, async (ioc) => {
    const maps = { first: createShardedMap(ioc, 'first'), second: createShardedMap(ioc, 'second') };
    const { save } = await openCheckpoint(ioc, path, maps);
    const setAll = (value, some) => Object.values(maps).forEach((map) => some.forEach((key) => map.update(key, value)));
    if (ioc.rank === 0) setAll('before'.repeat(50), keys);
    // The earliest moment that is after the save's own.
    let count = 0;
    let timer;
    const scope = ioc.scope('@mpi-ioc/files');
    const barrier = scope.barrier.bind(scope);
    scope.barrier = async () => {
      await barrier();
      timer ??= setInterval(() => setAll(++count, keys.slice(-30)), 0);
    };
    await save(true);
    clearInterval(timer);
    return count;
  });
  t.true(updates.every((count) => count > 0));
  const unchanged = await onRanks(1, async (ioc) => {
    const maps = { first: createShardedMap(ioc, 'first'), second: createShardedMap(ioc, 'second') };
    await openCheckpoint(ioc, path, maps);
    return Object.values(maps).map(
      (map) => [...map.local.values()].filter((value) => typeof value === 'string').length,
    );
  });
  t.deepEqual(unchanged, [[keys.length, keys.length]]);
});

test('any file that is missing, cut, changed or swapped is an error, and no map is filled', async (t) => {
  const path = pathFor(t);
  cpSync(fixture('checkpoint-1'), path, { recursive: true });
  const fileOf = (name) => join(path, 'save-1', name);
  const flipped = (bytes, at) => Buffer.from(bytes).fill(bytes[at] ^ 1, at, at + 1);
  const openAndLook = async (ioc) => {
    const maps = mapsOf(ioc);
    await openCheckpoint(ioc, path, maps).finally(() => t.is(maps.values.local.size + maps.counts.local.size, 0));
  };
  for (const name of ['manifest', 'state', 'rank-0', 'rank-2']) {
    const bytes = readFileSync(fileOf(name));
    const changes = [0, 19, bytes.length >> 1, bytes.length - 1].map((at) => flipped(bytes, at));
    for (const content of [null, '', bytes.subarray(0, -1), readFileSync(fileOf('rank-1')), ...changes]) {
      if (content === null) rmSync(fileOf(name));
      else writeFileSync(fileOf(name), content);
      await failsOnAll(t, 2, openAndLook, 'ERR_FILE_CONTENT', new RegExp(`is damaged: .*save-1/${name} `));
    }
    writeFileSync(fileOf(name), bytes);
  }
  writeFileSync(fileOf('manifest'), readFileSync(fileOf('manifest'), 'utf8').replace('checkpoint 1', 'checkpoint 2'));
  await failsOnAll(t, 2, open(path), 'ERR_FILE_UNSUPPORTED', /of version 2/);
});

test('a map that the save lacks is an error, and one that is left out is never lost', async (t) => {
  const path = pathFor(t);
  await saveOn(2, path, 1, { counts: sampleCounts(), values: new Map([['a', 'text']]) });
  const only = (name, options) => (ioc) => openCheckpoint(ioc, path, { [name]: createShardedMap(ioc, name, options) });
  await failsOnAll(t, 2, only('count'), 'ERR_FILE_CONTENT', /no map 'count', only \["counts","values"\]/);
  await failsOnAll(t, 2, only('values', { merge: 'sum' }), 'ERR_FILE_CONTENT', /does not take the saved value of 'a'/);

  const sizes = [];
  const openOneAndSave = async (ioc) => {
    const values = createShardedMap(ioc, 'another name');
    const { save } = await openCheckpoint(ioc, path, { values });
    sizes.push(values.local.size);
    await save(2);
  };
  await failsOnAll(t, 2, openOneAndSave, 'ERR_FILE_ARGUMENT', /holds the map 'counts', which a save would lose/);
  t.is(sum(sizes), 1);
  t.deepEqual((await openOn(1, path)).states, [1]);
});

test('what cannot be stored fails that save, and leaves the last one and the next', async (t) => {
  const path = pathFor(t);
  const deep = range(499).reduce((inner) => [inner], 0);
  const throwing = Object.defineProperty({}, 'broken', { get: neverMerge, enumerable: true });
  await onRanks(2, async (ioc) => {
    const made = createShardedMap(ioc, 'made', { merge: () => ({ act: neverMerge }) });
    const { save } = await openCheckpoint(ioc, path, { made });
    await save('good');
    for (const state of [() => {}, { url: new URL('file:///a') }, [Symbol()], new WeakMap(), deep, throwing])
      await t.throwsAsync(save(state), { code: 'ERR_FILE_ARGUMENT', message: /The state cannot be saved/ });
    made.update('key', 1);
    await t.throwsAsync(save('bad'), { message: /value of 'key' in the map 'made' .*neverMerge/ });
    if (ioc.rank === 0)
      t.deepEqual(
        namesIn(path).filter((name) => !name.includes('/')),
        ['save-1'],
      );
    made.delete('key');
    await save(deep[0]);
  });
  const [{ state }] = await onRanks(1, (ioc) => openCheckpoint(ioc, path));
  t.true(isDeepStrictEqual(state, deep[0]));
});

test('the deepest value that is saved opens on other ranks', async (t) => {
  const path = pathFor(t);
  const deepest = range(498).reduce((inner) => [inner], 0);
  const values = new Map(range(8).map((key) => [key, deepest]));
  await saveOn(1, path, 1, { values });
  t.true(isDeepStrictEqual((await openOn(3, path)).values, values));
});

test('a closed map is refused, and the last save stays', async (t) => {
  const path = pathFor(t);
  await saveOn(1, path, 1, { counts: new Map([['kept', 1]]) });
  await onRanks(2, async (ioc) => {
    const maps = mapsOf(ioc);
    const { save } = await openCheckpoint(ioc, path, maps);
    await maps.counts.close();
    for (const call of [() => save(2), () => openCheckpoint(ioc, path, maps)])
      await t.throwsAsync(call, { code: 'ERR_FILE_ARGUMENT', message: /The map 'counts' is closed/ });
  });
  await checkSaved(t, path, 1, [['kept', 1]]);
});

/** Calls `listener` with the path before each call of `fs[name]`. */
function before(t, name, listener) {
  const original = fs[name];
  const set = (value) => (Object.assign(fs, { [name]: value }), syncBuiltinESMExports());
  set((path, ...rest) => (listener(`${path}`), original(path, ...rest)));
  t.teardown(() => set(original));
}

test.serial('a save that fails after its rename may be tried again', async (t) => {
  const path = pathFor(t);
  let failures = 0;
  before(t, 'openSync', (file) => {
    if (file === path && fs.existsSync(join(path, 'save-1')) && failures++ === 0) throw new Error('EIO');
  });
  await onRanks(2, async (ioc) => {
    const { save } = await open(path)(ioc);
    await t.throwsAsync(save(1), { code: 'ERR_FILE_IO', message: /EIO/ });
    await save(2);
  });
  await checkSaved(t, path, 2, []);
});

test.serial('a save that is replaced just before its manifest is read is not called damaged', async (t) => {
  const path = pathFor(t);
  await saveOn(1, path, 1);
  before(t, 'readFileSync', (file) => {
    if (file === join(path, 'save-1/manifest')) fs.renameSync(join(path, 'save-1'), join(path, 'save-2'));
  });
  await failsOnAll(t, 2, open(path), 'ERR_FILE_IO', /Another job has changed/);
});

test.serial('after a kill that left two saves, the next needs no room for a third', async (t) => {
  const path = pathFor(t);
  for (const state of [1, 2]) await saveOn(1, path, state);
  cpSync(join(path, 'save-2'), join(path, 'save-1'), { recursive: true });
  let saves;
  before(t, 'mkdirSync', () => (saves = fs.readdirSync(path)));
  await saveOn(1, path, 3);
  t.deepEqual(saves, ['save-2']);
});

test('a path that is something else, and wrong maps, are refused', async (t) => {
  const folder = folderFor(t);
  const path = join(folder, 'new');
  writeFileSync(join(folder, 'notes.txt'), '');
  const withMaps = (choose) => (ioc) => openCheckpoint(ioc, path, choose(mapsOf(ioc), ioc.rank));
  const filled = ({ counts }, rank) => (rank === 1 && counts.update('early', 1), { counts });
  for (const [call, message] of [
    [open(folder), /is no checkpoint: it holds notes\.txt/],
    [open(join(folder, 'notes.txt')), /is no checkpoint: it is not a folder/],
    [(ioc) => open(path + ioc.rank)(ioc), /but rank 1 opens .*new1/],
    [withMaps((maps, rank) => (rank ? {} : maps)), /but rank 1 opens .* with the maps \[\]/],
    [withMaps(filled), /'counts' is not empty/],
    [withMaps(({ counts }) => counts), /an object of sharded maps/],
    [withMaps(({ counts }) => [counts]), /an object of sharded maps/],
    [withMaps(({ counts }) => ({ a: counts, b: counts })), /under two names/],
    [withMaps(() => ({ plain: new Map() })), /maps\.plain must be/],
  ])
    await failsOnAll(t, 2, call, 'ERR_FILE_ARGUMENT', message);
  await failsOnAll(t, 2, open(join(path, 'deeper')), 'ERR_FILE_NOT_FOUND', /The folder .*new does not exist/);
  t.deepEqual(namesIn(folder), ['notes.txt']);
});

test('what a kill leaves is passed over, and removed by the next save', async (t) => {
  const path = pathFor(t);
  const leave = (name) => {
    mkdirSync(join(path, name), { recursive: true });
    writeFileSync(join(path, name, 'rank-0'), 'half');
  };
  leave('.unfinished-0123456789abcdef-1');
  t.deepEqual((await openOn(1, path)).states, [undefined]);
  for (const state of [1, 2]) await saveOn(1, path, state);
  leave('save-1');
  t.deepEqual((await openOn(1, path)).states, [2]);
  await saveOn(1, path, 3);
  t.deepEqual(namesIn(path), ['save-3', 'save-3/manifest', 'save-3/rank-0', 'save-3/state']);
});

test('of two jobs that save to one path, one fails and the other goes on', async (t) => {
  for (const seed of range(10)) {
    const path = pathFor(t);
    let opened = 0;
    const job = (name, delay) => async (ioc) => {
      const maps = mapsOf(ioc);
      const { save } = await openCheckpoint(ioc, path, maps);
      for (opened++; opened < 4;) await sleep(1);
      await sleep(delay);
      for (const step of range(3)) {
        for (const key of range(5)) maps.counts.update(`${name}${key}`, 1);
        const error = await save({ name, step }).catch((thrown) => thrown);
        if (error) return error.message;
      }
      return name;
    };
    const ends = await Promise.all([onRanks(2, job('a', 0), seed), onRanks(2, job('b', seed ** 2), seed + 1)]);
    const [[name], [message]] = ends.sort((a, b) => a[0].length - b[0].length);
    t.regex(message, /Another job has changed the checkpoint/);
    await checkSaved(
      t,
      path,
      { name, step: 2 },
      range(5).map((key) => [`${name}${key}`, 6]),
    );
  }
});
