// What the framework keeps alive, and must not.
import { getEventListeners } from 'node:events';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import test from 'ava';
import { createHostCache, createPool, defineMessage, defineRequest } from '../dist/index.js';
import { collect, job, sleep } from './support/job.js';

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc');
const Note = defineMessage('note');
const Ask = defineRequest('ask');

async function collectGarbage() {
  for (let round = 0; round < 3; round++) await sleep(10, gc());
}

test.serial("a handled message's arrays are let go, though no other message follows", async (t) => {
  let received;
  const setUp = (ioc) => {
    ioc.on(Note, (array) => void (received = new WeakRef(array.buffer)));
    ioc.on(Ask, () => 0);
  };
  await job({ size: 2 }, setUp, async (ioc) => {
    ioc.send(1, Note, new Uint8Array(1 << 20));
    await ioc.request(1, Ask, null);
    await collectGarbage();
    t.is(received.deref(), undefined);
  });
});

test.serial('a request that has finished leaves no listener on its signal', async (t) => {
  const { signal } = new AbortController();
  const setUp = (ioc) => ioc.on(Ask, () => 0);
  await job({ size: 2 }, setUp, async (ioc) => {
    const pool = createPool(ioc);
    const calls = [
      ioc.request(1, Ask, 0, { signal }),
      pool.run(Ask, 0, { signal }),
      collect(pool.map(Ask, [0], { signal })),
    ];
    t.is(getEventListeners(signal, 'abort').length, 1);
    await Promise.all(calls);
  });
  t.deepEqual(getEventListeners(signal, 'abort'), []);
});

class Reader {
  #file = new Float64Array(1 << 20);
  length = this.#file.length;
}

const smallParts = {
  'a short view': () => Buffer.alloc(8 << 20).subarray(0, 3600),
  'a long view': () => ({ rows: [new Float32Array(2 << 20).subarray(8, 5008)] }),
  'a slice of a string': (key) =>
    Buffer.alloc(8 << 20, `key ${key}`)
      .toString('utf8')
      .slice(0, 100),
  'an instance with private fields': () => new Reader(),
};

for (const [name, load] of Object.entries(smallParts)) {
  test.serial(`a cache keeps ${name} without what it was part of`, async (t) => {
    const used = async () => {
      await collectGarbage();
      const { heapUsed, external } = process.memoryUsage();
      return heapUsed + external;
    };
    await job(
      { size: 1 },
      () => {},
      async (ioc) => {
        let loads = 0;
        const cache = createHostCache(ioc, 'parts', (key) => (loads++, load(key)), { maxBytes: 1e6 });
        const before = await used();
        for (let key = 0; key < 20; key++) await cache.get(key % 10);
        t.true((await used()) - before < 4e6);
        const expected = load(0);
        t.deepEqual(await cache.get(0), expected instanceof Reader ? { ...expected } : expected);
        t.is(loads, 10);
      },
    );
  });
}
