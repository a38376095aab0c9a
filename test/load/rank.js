// Puts two or more ranks under the load that its first argument names, and prints what each rank saw.
import assert from 'node:assert/strict';
import { defineMessage, createPool, defineRequest, t } from '@mpi-ioc/ioc-core';
import { join } from '../support/rank.js';
import { compute, sleep } from '../support/work.js';

const [name, amount] = [process.argv[2], Number(process.argv[3])];
const Go = defineMessage('go', {});
const Tiny = defineMessage('tiny', { id: t.int32, value: t.float64 });
const Chunk = defineMessage('chunk', { data: t.array(t.uint8) });
const Echo = defineRequest('echo', { request: { id: t.int32 }, reply: { id: t.int32 } });
const Anything = defineMessage('anything');

const ioc = await join();
const peer = (ioc.rank + 1) % ioc.size;
let received = 0;
let ticks = 0;
const timer = setInterval(() => ticks++, 10);

async function flood(chunkBytes) {
  const data = new Uint8Array(chunkBytes).fill(1);
  for (let sent = 0; sent < amount; sent += chunkBytes) if (!ioc.send(peer, Chunk, { data })) await ioc.drain();
}

const loads = {
  slowSync() {
    ioc.on(Chunk, ({ data }) => (compute(0.02), (received += data.length)));
    return () => flood(10_000);
  },
  slowAsync() {
    ioc.on(Chunk, async ({ data }) => (await sleep(5), (received += data.length)));
    return () => flood(1_000_000);
  },
  slowSerial() {
    ioc.on(Chunk, async ({ data }) => (await sleep(1), (received += data.length)), { concurrency: 1 });
    return () => flood(1_000_000);
  },
  tinyAsync() {
    ioc.on(Tiny, async () => (await sleep(5), received++));
    return async () => {
      for (let id = 0; id < amount; id++) if (!ioc.send(peer, Tiny, { id, value: 0 })) await ioc.drain();
    };
  },
  mutual() {
    ioc.on(Go, () => flood(100_000));
    ioc.on(Tiny, () => {});
    ioc.on(Chunk, async ({ data }, source) => {
      if (!ioc.send(source, Tiny, { id: 0, value: 0 })) await ioc.drain();
      received += data.length;
    });
    return () => ioc.broadcast(Go, {});
  },
  ring() {
    ioc.on(Tiny, ({ id }) => (received++, id < amount && ioc.send(peer, Tiny, { id: id + 1, value: 0 })));
    return () => ioc.broadcast(Tiny, { id: 1, value: 0 });
  },
  endlessPool() {
    ioc.on(Echo, (task) => (received++, task));
    function* forEver() {
      for (let id = 0; ; id++) yield { id };
    }
    return async () => {
      for await (const { id } of createPool(ioc).map(Echo, forEver()))
        if (++received > amount || id !== received - 1) break;
    };
  },
  huge() {
    const length = amount / 8;
    const order = [];
    const check = ({ data }) => {
      const values = new Float64Array(data.buffer);
      for (let at = 0; at < length; at += 4099) assert.equal(values[at], at);
      assert.equal(values[length - 1], -1);
      order.push('huge');
      received += data.byteLength;
    };
    ioc.on(Chunk, check);
    ioc.on(Anything, check);
    ioc.on(Go, () => order.push('small'));
    ioc.onStop(() => assert.deepEqual(order, ioc.rank === 1 ? ['small', 'huge', 'small', 'huge', 'small'] : []));
    return () => {
      const values = new Float64Array(length);
      for (let at = 0; at < length; at += 4099) values[at] = at;
      values[length - 1] = -1;
      ioc.send(1, Go, {});
      ioc.send(1, Chunk, { data: new Uint8Array(values.buffer) });
      ioc.send(1, Go, {});
      ioc.send(1, Anything, { data: values }, { transfer: true });
      ioc.send(1, Go, {});
    };
  },
};

const start = loads[name]();
ioc.onStartup(async () => {
  await start();
  ioc.stop();
});
await ioc.run();
clearInterval(timer);
console.log(JSON.stringify({ rank: ioc.rank, received, ticks, peakMb: process.resourceUsage().maxRSS / 1000 }));
