import assert from 'node:assert/strict';
import { defineMessage, defineRequest, t } from '@mpi-ioc/ioc-core';
import { compute, gate, range, sleep } from '../../support/work.js';
import { lead } from '../lead.js';

const Go = defineMessage('go', {});
const Chunk = defineMessage('chunk', { left: t.int32, data: t.array(t.uint8) });
const Ack = defineMessage('ack', {});
const Sent = defineRequest('sent');

/** A window of 8 MiB is full after 32 of these. */
const data = new Uint8Array(256 * 1024);

async function flood(ioc, rank, count, onSent) {
  for (let sent = 1; sent <= count; sent++) {
    const room = ioc.send(rank, Chunk, { left: 0, data });
    onSent?.(sent);
    if (!room) await ioc.drain();
  }
}

export default {
  async 'a sender is held back by a slow handler, even two ranks away'(ioc) {
    let acks = 0;
    let ahead = 0;
    ioc.on(Ack, () => acks++);
    if (ioc.rank === 1) ioc.on(Chunk, (chunk) => ioc.send(2, Chunk, chunk) || ioc.drain());
    else ioc.on(Chunk, () => sleep(1).then(() => ioc.send(0, Ack, {})), { concurrency: 1 });
    await lead(ioc, () => flood(ioc, 1, 600, (sent) => (ahead = Math.max(ahead, sent - acks))));
    if (ioc.rank === 0) assert.ok(acks === 600 && ahead < 250, `${acks} handled, at most ${ahead} ahead`);
  },

  async 'ranks that flood each other, and wait in every handler, finish'(ioc) {
    let acks = 0;
    ioc.on(Go, () => flood(ioc, (ioc.rank + 1) % ioc.size, 300));
    ioc.on(Chunk, (_, source) => (ioc.send(source, Ack, {}), ioc.drain()));
    ioc.on(Ack, () => acks++);
    await lead(ioc, () => ioc.broadcast(Go, {}));
    assert.equal(acks, 300);
  },

  async 'a ring of single handlers, with more in it than its windows hold, finishes'(ioc) {
    const next = (ioc.rank + 1) % ioc.size;
    let handled = 0;
    const forward = async ({ left }) => {
      handled++;
      if (left > 0 && !ioc.send(next, Chunk, { left: left - 1, data })) await ioc.drain();
    };
    ioc.on(Chunk, forward, { concurrency: 1 });
    ioc.on(Go, () => range(80).forEach(() => ioc.send(next, Chunk, { left: 4, data })));
    await lead(ioc, () => ioc.broadcast(Go, {}));
    assert.equal(handled, 400);
  },

  async 'a ring of handlers that wait for room finishes beside a timer that ticks'(ioc) {
    const ticker = setInterval(() => ioc.stopping || ioc.send(0, Ack, {}), 20);
    const next = (ioc.rank + 1) % ioc.size;
    let handled = 0;
    ioc.on(Ack, () => {});
    ioc.on(
      Chunk,
      ({ left }) => (handled++, left === 0) || ioc.send(next, Chunk, { left: left - 1, data }) || ioc.drain(),
      {
        concurrency: 1,
      },
    );
    ioc.on(Go, () => range(80).forEach(() => ioc.send(next, Chunk, { left: 2, data })));
    await lead(ioc, () => (ioc.broadcast(Go, {}), ioc.whenIdle()));
    clearInterval(ticker);
    assert.equal(handled, 240);
  },

  async 'a sender gets one window through while the first handler is slow'(ioc) {
    let [first, sent, sentMeanwhile] = [true, 0, 0];
    ioc.on(Chunk, () => first && ((first = false), sleep(1000).then(() => ioc.request(0, Sent, null))), {
      concurrency: 1,
    });
    ioc.on(Sent, () => (sentMeanwhile = sent));
    await lead(ioc, () => flood(ioc, 1, 100, (count) => (sent = count)));
    if (ioc.rank === 0) assert.equal(sentMeanwhile, 32);
  },

  async 'a stop waits for a loop around drain() that no one awaits, but not for ever if it sends nothing'(ioc) {
    let [stopped, loop] = [false, undefined];
    ioc.onStop(() => (stopped = true));
    const spin = async () => {
      for (let round = 1; round <= 1000; round++, await ioc.drain()) if (round % 100 === 0) ioc.send(1, Ack, {});
      while (!stopped) await ioc.drain();
    };
    ioc.on(Ack, () => {});
    await lead(ioc, () => void (loop = spin()));
    await loop;
    assert.ok(stopped);
    assert.equal(ioc.stats().messagesHandled, ioc.rank === 1 ? 10 : 0);
  },

  async 'handlers that wait for the last message of a flood get it'(ioc) {
    const last = gate();
    ioc.on(Chunk, () => last.opened);
    ioc.on(Ack, last.open);
    await lead(ioc, () => flood(ioc, 1, 70).then(() => ioc.send(1, Ack, {})));
    assert.equal(ioc.stats().messagesHandled, ioc.rank === 1 ? 71 : 0);
  },

  async 'three endless senders are all served, and their timers fire'(ioc) {
    const served = [0, 0, 0];
    const fired = new Set();
    const stopIfDone = () => fired.size === 3 && served.every((count) => count > 200_000) && ioc.stop();
    ioc.on(Ack, (_, source) => ++served[source] % 1000 === 0 && stopIfDone());
    ioc.on(Chunk, (_, source) => fired.add(source));
    ioc.on(Go, async () => {
      setTimeout(() => ioc.send(0, Chunk, { left: 0, data }), 20);
      while (!ioc.stopping) if (!ioc.send(0, Ack, {})) await ioc.drain();
    });
    ioc.onStartup(() => ioc.broadcast(Go, {}));
    await ioc.run();
    assert.equal(fired.size, ioc.rank === 0 ? 3 : 0);
  },

  async 'a slow loop that awaits drain() lets its own rank handle messages, and hear of a stop'(ioc) {
    ioc.on(Go, () => ioc.send(0, Ack, {}));
    ioc.on(Ack, () => (ioc.rank === 0 ? ioc.send(2, Ack, {}) : ioc.stop()));
    await lead(ioc, async () => {
      let rounds = 0;
      for (; !ioc.stopping && rounds < 5000; rounds++) {
        compute(0.5);
        ioc.send(1, Go, {});
        await ioc.drain();
      }
      assert.ok(rounds < 5000);
    });
  },

  async 'handlers that await drain() before a large send go one at a time'(ioc) {
    let [arrived, finished, most] = [0, 0, 0];
    let latest = Promise.resolve();
    ioc.on(Go, async () => {
      await ioc.drain();
      ioc.send(2, Chunk, { left: 0, data });
    });
    ioc.on(Chunk, () => {
      most = Math.max(most, ++arrived - finished);
      return (latest = latest.then(() => sleep(1)).then(() => finished++));
    });
    await lead(ioc, () => range(400).forEach(() => ioc.send(1, Go, {})));
    assert.equal(finished, ioc.rank === 2 ? 400 : 0);
    assert.ok(most <= 64, `at most ${most} ahead`);
  },

  async 'a loop that only awaits drain() lets timers fire'(ioc) {
    let fired = false;
    await lead(ioc, async () => {
      setTimeout(() => (fired = true), 10);
      while (!fired) await ioc.drain();
    });
    assert.equal(fired, ioc.rank === 0);
  },
};
