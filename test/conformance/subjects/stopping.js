import assert from 'node:assert/strict';
import { setImmediate as turn } from 'node:timers/promises';
import { defineMessage, defineRequest, t } from '@mpi-ioc/ioc-core';
import { gate, range, sleep } from '../../support/work.js';
import { lead } from '../lead.js';

const Hop = defineMessage('hop', { left: t.int32, route: t.int32 });
const Phase = defineMessage('phase', { phase: t.int32, left: t.int32 });
const Signal = defineMessage('signal', {});
const Slow = defineRequest('slow');

const nextRoute = (route) => (route * 75 + 74) % 65537;

export default {
  async 'a stop called at once loses nothing of random async chains'(ioc) {
    let handled = 0;
    ioc.on(Hop, async ({ left, route }) => {
      if (route % 7 === 0) await (route % 5 === 0 ? sleep(1) : turn());
      handled++;
      if (left > 0) ioc.send(nextRoute(route) % ioc.size, Hop, { left: left - 1, route: nextRoute(route) });
    });
    await lead(ioc, () => range(50).forEach((route) => ioc.send(route % ioc.size, Hop, { left: 99, route })));
    let expected = 0;
    for (let route of range(50)) {
      for (let hop = 0; hop < 100; hop++, route = nextRoute(route)) expected += route % ioc.size === ioc.rank;
    }
    assert.equal(handled, expected);
  },

  async '1,000 phases never overlap'(ioc) {
    const phases = [];
    ioc.on(Phase, async ({ phase, left }) => {
      if (phase % 3 === ioc.rank) await turn();
      phases.push(phase);
      if (left > 0) ioc.send((ioc.rank + 1) % ioc.size, Phase, { phase, left: left - 1 });
    });
    await lead(ioc, async () => {
      for (const phase of range(1000)) {
        ioc.broadcast(Phase, { phase, left: 2 });
        await ioc.whenIdle();
        assert.equal(phases.length, 3 * (phase + 1));
      }
    });
    assert.deepEqual(
      phases,
      range(3000).map((index) => Math.floor(index / 3)),
    );
  },

  async 'any rank may wait for idleness and stop, and onStop comes last'(ioc) {
    const events = [];
    ioc.on(Signal, () => sleep(30).then(() => events.push('handled')));
    ioc.onStop((source) => sleep(1).then(() => events.push(`stopped by ${source}`)));
    const running = ioc.run();
    if (ioc.rank === 2) {
      ioc.broadcast(Signal, {});
      await ioc.whenIdle();
      assert.deepEqual(events, ['handled']);
      ioc.stop();
      ioc.stop();
    }
    await running;
    assert.deepEqual([events, ioc.stopping], [['handled', 'stopped by 2'], true]);
  },

  async 'a draining stop waits for the startup callback'(ioc) {
    let handled = 0;
    ioc.on(Signal, () => handled++);
    ioc.stop();
    await lead(ioc, () => sleep(50).then(() => ioc.broadcast(Signal, {})));
    assert.equal(handled, 1);
  },

  async 'a timer that sends into a stop is either refused or heard'(ioc) {
    ioc.on(Signal, () => {});
    let refusal;
    const sendAgain = () => {
      try {
        ioc.send(ioc.rank, Signal, {});
        setTimeout(sendAgain, 5);
      } catch (error) {
        refusal = error;
      }
    };
    sendAgain();
    await lead(ioc, () => sleep(20));
    await sleep(10);
    assert.equal(refusal.code, 'ERR_IOC_STOPPED');
    assert.equal(ioc.stats().messagesHandled, ioc.stats().messagesSent);
  },

  async 'stop({ drain: false }) counts what it drops, and rejects open requests'(ioc) {
    const blocked = gate();
    const untilStopping = async () => {
      while (!ioc.stopping) await sleep(1);
    };
    ioc.on(Hop, () => untilStopping().then(() => ioc.broadcast(Signal, {})), { concurrency: 1 });
    ioc.on(Slow, () => (ioc.send(0, Signal, {}), untilStopping()));
    ioc.on(Signal, blocked.open);
    let rejection;
    await lead(ioc, async () => {
      for (const route of range(100)) ioc.send(1, Hop, { left: 0, route });
      ioc.send(1, Phase, { phase: 0, left: 0 });
      rejection = ioc.request(1, Slow, null).catch((error) => error.code);
      await blocked.opened;
      ioc.stop({ drain: false });
      await new Promise(() => {});
    });
    if (ioc.rank === 0) assert.equal(await rejection, 'ERR_IOC_STOPPED');
    const { messagesHandled, messagesDropped } = ioc.stats();
    assert.deepEqual(
      [messagesHandled, messagesDropped],
      [
        [1, 0],
        [2, 99 + 1 + 3],
        [0, 0],
      ][ioc.rank],
    );
  },
};
