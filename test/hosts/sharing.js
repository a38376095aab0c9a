// Each case sets up one rank, and returns rank 0's script.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createHostCache, defineMessage, defineRequest } from '@mpi-ioc/ioc-core';
import { collectGarbage, MIB, proportionalBytes, sharedFiles, wireBytes } from '../support/gauges.js';
import { blockUntil, range, sleep, sum } from '../support/work.js';

const Note = defineMessage('note');
const Take = defineRequest('take');
const Ask = defineRequest('ask');
const Join = defineRequest('join');
const BYTES = Number(process.env.ARRAY_MIB ?? 32) * MIB;

const model = (fill = 7) => ({ name: 'model', weights: new Int32Array(BYTES / 4).fill(fill), bias: Int8Array.of(1) });

/** Touches every page. */
function check({ name, weights, bias }, fill = 7) {
  assert.deepEqual([name, weights.byteLength, bias], ['model', BYTES, Int8Array.of(1)]);
  for (let index = 0; index < weights.length; index += 1021) assert.equal(weights[index], fill);
  assert.equal(weights.at(-1), fill);
}

function isTransferable({ buffer }) {
  try {
    structuredClone(buffer, { transfer: [buffer] });
  } catch {
    // Node 20 makes a copy instead.
  }
  return buffer.byteLength === 0;
}

/** `deliver` gets every rank to call `keep` with the model, and `forget` has the framework drop its own. */
function heldOnce(ioc, setUp) {
  let kept;
  const { deliver, forget } = setUp((value) => check((kept = value)));
  const steps = {
    memory: proportionalBytes,
    write: () => void kept.weights.fill(ioc.rank, 0, 2000),
    read: () => [kept.weights[1999], kept.weights[2000], isTransferable(kept.weights)],
    forget: () => (forget?.(), (kept = undefined), collectGarbage()),
    collect: collectGarbage,
    sharedFiles,
  };
  ioc.on(Ask, (step) => steps[step]());
  return async () => {
    const all = (step) => ioc.requestAll(Ask, step);
    const before = sum(await all('memory'));
    await deliver();
    await sleep(300);
    const ratio = (sum(await all('memory')) - before) / BYTES;
    assert.ok(ratio > 0.9 && ratio <= 1.3, `the host holds ${ratio} times the array`);
    await all('write');
    assert.deepEqual(
      await all('read'),
      range(ioc.size).map((rank) => [rank, 7, false]),
    );
    await all('forget');
    assert.deepEqual(await all('sharedFiles'), Array(ioc.size).fill(0));
  };
}

const crossesOnce = (cross) => (ioc) => {
  const cache = createHostCache(ioc, 'models', () => model(), { shared: true });
  ioc.on(Ask, wireBytes);
  ioc.on(Note, (value) => check(value));
  ioc.on(Join, async (shared) => check(await ioc.bcast(model(), { shared })));
  ioc.on(Take, async (value) => check(value ?? (await cache.get(0, { host: 'alpha' }))));
  return async () => {
    const before = await ioc.request(ioc.size - 1, Ask, null);
    await cross(ioc);
    await ioc.whenIdle();
    const ratio = ((await ioc.request(ioc.size - 1, Ask, null)) - before) / BYTES;
    assert.ok(ratio >= 1 && ratio <= 1.2, `it crossed ${ratio} times`);
  };
};

export default {
  sharedCache: (ioc) =>
    heldOnce(ioc, (keep) => {
      const cache = createHostCache(ioc, 'models', () => model(), { shared: true });
      ioc.on(Take, async () => keep(await cache.get('a')));
      return { deliver: () => ioc.requestAll(Take, null), forget: () => (cache.maxBytes = 0) };
    }),

  sharedBroadcast: (ioc) =>
    heldOnce(ioc, (keep) => {
      ioc.on(Note, keep);
      const deliver = () => (ioc.broadcast(Note, model(), { shared: true }), ioc.whenIdle().then(collectGarbage));
      return { deliver };
    }),

  sharedBcast: (ioc) =>
    heldOnce(ioc, (keep) => {
      ioc.on(Take, async () => keep(await ioc.bcast(ioc.rank === 1 ? model() : undefined, { root: 1, shared: true })));
      return { deliver: () => ioc.requestAll(Take, null).then(() => ioc.requestAll(Ask, 'collect')) };
    }),

  /** The system refuses, in the way that REFUSE names or through a preloaded library. */
  copies(ioc) {
    if (process.env.REFUSE === 'size') execFileSync('prlimit', ['--fsize=1000000', '--pid', String(process.pid)]);
    const cache = createHostCache(ioc, 'models', model, { shared: true });
    ioc.on(Take, async (value) => [value, await cache.get(7)].forEach((each) => check(each)));
    return async () => {
      for (let round = 0; round < 2; round++) await ioc.requestAll(Take, model(), { shared: true });
    };
  },

  /** More arrays than a rank may have open files. */
  fewFiles(ioc) {
    execFileSync('prlimit', ['--nofile=256', '--pid', String(process.pid)]);
    const load = (key) => (readFileSync(import.meta.filename), new Uint8Array(65536).fill(key));
    const cache = createHostCache(ioc, 'small', load, { shared: true });
    ioc.on(Take, (data) => isTransferable(data));
    ioc.on(Ask, async (key) => (await cache.get(key))[0]);
    return async () => {
      const data = new Uint8Array(65536);
      for (let count = 0; count < 200; count++)
        assert.deepEqual(await ioc.requestAll(Take, data, { shared: true }), Array(ioc.size).fill(false));
      for (const key of range(256)) assert.deepEqual(await ioc.requestAll(Ask, key), Array(ioc.size).fill(key));
    };
  },

  /** More views than a process may have mappings. */
  manyViews: () => () => {
    const loaded = createRequire(import.meta.url).cache;
    const addon = loaded[Object.keys(loaded).find((file) => file.endsWith('.node'))].exports;
    const sealed = addon.seal(Uint8Array.of(7));
    const views = range(70_000).map(() => addon.unseal(sealed));
    assert.ok(sharedFiles() < 50_000);
    assert.equal(views.at(-1)[0], 7);
  },

  broadcastCrossesOnce: crossesOnce((ioc) => ioc.broadcast(Note, model())),
  sharedRequestCrossesOnce: crossesOnce((ioc) => ioc.requestAll(Take, model(), { shared: true })),
  bcastCrossesOnce: crossesOnce((ioc) => ioc.requestAll(Join, false)),
  sharedBcastCrossesOnce: crossesOnce((ioc) => ioc.requestAll(Join, true)),
  cacheCrossesOnce: crossesOnce(async (ioc) => {
    for (const rank of range(ioc.size).reverse()) await ioc.request(rank, Take, null);
  }),

  /** Every rank broadcasts arrays of all kinds among small messages, and changes them at once. */
  order(ioc) {
    const next = Array(ioc.size).fill(0);
    const lengthOf = (index) => [3, 20_000, 300_001, 3, 2 * MIB][index % 5];
    ioc.on(Note, ({ index, data }, source) => {
      assert.equal(index, next[source]++);
      assert.ok(Buffer.alloc(lengthOf(index), index).equals(data));
      if (index % 3 !== 0 || data.length < 65536) assert.ok(isTransferable(data));
    });
    ioc.on(Take, () => {
      for (const index of range(15)) {
        const data = new Uint8Array(lengthOf(index)).fill(index);
        ioc.broadcast(Note, { index, data }, { shared: index % 3 === 0 });
        data.fill(99);
      }
    });
    ioc.on(Ask, () => next);
    return async () => {
      await ioc.requestAll(Take, null);
      await ioc.whenIdle();
      assert.deepEqual((await ioc.requestAll(Ask, null)).flat(), Array(ioc.size ** 2).fill(15));
    };
  },

  /** The sender and the other host's leader compute until the last rank has its copy. */
  busyRelay(ioc) {
    ioc.on(Take, (file) => blockUntil(() => existsSync(file)));
    ioc.on(Note, ({ file, ...value }) => ioc.rank === ioc.size - 1 && writeFileSync(file, String(check(value))));
    return async () => {
      const file = join(tmpdir(), `mpi-ioc-relayed-${process.pid}`);
      const busy = ioc.request(ioc.hosts[1].leader, Take, file);
      await sleep(100);
      ioc.broadcast(Note, { file, ...model() });
      blockUntil(() => existsSync(file));
      await busy;
      await ioc.whenIdle();
      rmSync(file);
    };
  },

  oneBroadcast(ioc) {
    ioc.on(Take, (value) => check(value));
    return () => ioc.requestAll(Take, model());
  },
};
