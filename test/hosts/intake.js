// Each case sets up one rank, and returns rank 0's script.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { defineMessage, defineRequest } from '@mpi-ioc/ioc-core';
import { collectGarbage, MIB } from '../support/gauges.js';
import { blockUntil, gate, range, sleep } from '../support/work.js';

const Note = defineMessage('note');
const Other = defineMessage('other');
const Go = defineRequest('go');
const Ask = defineRequest('ask');
const resident = () => process.memoryUsage.rss() / MIB;
const array = (mebibytes) => new Uint8Array(mebibytes * MIB).fill(1);
const others = (ioc) => range(ioc.size).slice(1);

/** Rank 0's one handler waits for what `last` has each sender do, behind more arrays than its budget takes. */
const waitsBehindArrays = (last) => (ioc) => {
  const { open, opened } = gate();
  let [heard, handled] = [0, 0];
  const hear = () => ++heard === ioc.size - 1 && open();
  ioc.on(Note, () => opened.then(() => handled++), { concurrency: 1 });
  ioc.on(Other, hear);
  ioc.on(Go, () => {
    for (let count = 0; count < 2; count++) ioc.send(0, Note, array(320 / 2 / (ioc.size - 1)), { transfer: true });
    return last(ioc);
  });
  return async () => {
    await Promise.all(others(ioc).map(async (rank) => (await ioc.request(rank, Go, null)) === 'reply' && hear()));
    await ioc.whenIdle();
    assert.equal(handled, 2 * (ioc.size - 1));
  };
};

export default {
  /** Twelve arrays of 64 MiB or more, all sent at once. */
  fanIn(ioc) {
    const [before, held] = [resident(), []];
    const each = Math.ceil(12 / (ioc.size - 1));
    const handler = async () => {
      await sleep(held.length === 0 ? 1000 : 50, globalThis.gc());
      held.push(resident() - before);
    };
    ioc.on(Note, handler, { concurrency: 1 });
    ioc.on(Other, () => {
      for (let count = 0; count < each; count++) ioc.send(0, Note, array(64), { transfer: true });
      return ioc.drain();
    });
    return async () => {
      ioc.broadcast(Other, null, { includeSelf: false });
      await ioc.whenIdle();
      assert.equal(held.length, each * (ioc.size - 1));
      // The budget, the array in hand, and one that has yet to be collected.
      assert.ok(Math.max(...held) < 256 + 2 * 64 + 32, `it held ${held.map(Math.round)} MiB`);
    };
  },

  waitsForAReply: waitsBehindArrays(() => 'reply'),
  waitsForAMessage: waitsBehindArrays((ioc) => (ioc.send(0, Other, null), ioc.drain())),
  waitsForAnArray: waitsBehindArrays((ioc) => (ioc.send(0, Other, array(1)), ioc.drain())),

  lateHandler(ioc) {
    let handled = 0;
    ioc.on(Other, () => ioc.on(Note, () => void handled++));
    ioc.on(Ask, () => handled);
    return async () => {
      const data = array(32);
      for (let count = 0; count < 12; count++) ioc.send(1, Note, data, { transfer: true });
      ioc.send(1, Other, array(1));
      await ioc.whenIdle();
      assert.equal(await ioc.request(1, Ask, null), 12);
    };
  },

  waitForRoomCounts(ioc) {
    ioc.on(Go, () => sleep(700), { concurrency: 1 });
    return async () => {
      const data = array(130);
      const ask = (options) => ioc.request(1, Go, data, { transfer: true, ...options });
      const earlier = [ask(), ask(), ask()];
      await assert.rejects(ask({ startWithin: 1000 }), { code: 'ERR_IOC_NOT_STARTED' });
      await Promise.all(earlier);
    };
  },

  arrivesMeanwhile(ioc) {
    let whole = 0;
    const ones = array(50);
    ioc.on(Note, (data) => void (whole += Buffer.compare(data, ones) === 0));
    ioc.on(Go, () => {
      const before = resident();
      ioc.send(0, Other, null);
      ioc.flush();
      blockUntil(() => resident() - before > 240);
      const until = performance.now() + 500;
      blockUntil(() => performance.now() > until);
      return resident() - before;
    });
    ioc.on(Other, () => range(8).forEach(() => ioc.send(1, Note, ones, { transfer: true })));
    ioc.on(Ask, () => whole);
    return async () => {
      const grown = await ioc.request(1, Go, null);
      assert.ok(grown < 280, `${grown} MiB came in`);
      assert.equal(await ioc.request(1, Ask, null), 8);
    };
  },

  /** Rank 0 is the last to join, on three ranks. So the others send while it computes, and 320 MiB wait for it. */
  alltoallMeanwhile(ioc) {
    ioc.on(Go, async () => {
      const call = ioc.alltoall([array(160), ...others(ioc)]);
      ioc.send(0, Other, null);
      await call;
    });
    const { open, opened } = gate();
    let joined = 0;
    ioc.on(Other, () => void (++joined === ioc.size - 1 && open()));
    return async () => {
      const asked = others(ioc).map((rank) => ioc.request(rank, Go, null));
      await opened;
      const before = resident();
      const call = ioc.alltoall(range(ioc.size));
      blockUntil(() => resident() - before > 150);
      const until = performance.now() + 500;
      blockUntil(() => performance.now() > until);
      const grown = resident() - before;
      assert.ok(grown > 150 && grown < 256, `${grown} MiB came in`);
      const [[, ...arrays]] = await Promise.all([call, ...asked]);
      for (const data of arrays) assert.equal(Buffer.compare(data, array(160)), 0);
    };
  },

  /** The handlers that would make room wait for the call. */
  alltoallBehindArrays(ioc) {
    const { open, opened } = gate();
    const alltoall = () => ioc.alltoall(range(ioc.size).map(() => array(1)));
    ioc.on(Note, () => opened, { concurrency: 1 });
    ioc.on(Go, async () => {
      for (let count = 0; count < 3; count++) ioc.send(0, Note, array(120 / (ioc.size - 1)), { transfer: true });
      await alltoall();
    });
    return async () => {
      const asked = others(ioc).map((rank) => ioc.request(rank, Go, null));
      assert.equal((await alltoall()).length, ioc.size);
      open();
      await Promise.all(asked);
    };
  },

  freedArrays(ioc) {
    const [before, kept] = [resident(), []];
    ioc.on(Note, (data) => void kept.push(data));
    ioc.on(Ask, async () => {
      // Another thread looks at the heap, once a second at least.
      await sleep(1100);
      kept.splice(0, 49);
      for (let tries = 0; tries < 10 && resident() - before > 128; tries++) await collectGarbage();
      return resident() - before;
    });
    return async () => {
      for (let sent = 0; sent < 50; sent++) if (!ioc.send(1, Note, array(8))) await ioc.drain();
      const left = await ioc.request(1, Ask, null);
      assert.ok(left < 128 + 32, `${left} MiB stay`);
    };
  },

  noMemory(ioc) {
    ioc.on(Note, () => {});
    ioc.on(Go, () => {
      const mapped = 1024 * /^VmSize:\s+(\d+)/m.exec(readFileSync('/proc/self/status', 'utf8'))[1];
      execFileSync('prlimit', [`--as=${mapped + 300 * MIB}`, '--pid', String(process.pid)]);
    });
    return async () => {
      await ioc.request(1, Go, null);
      ioc.send(1, Note, new Uint8Array(1024 * MIB), { transfer: true });
    };
  },
};
