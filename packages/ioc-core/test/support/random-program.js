import assert from 'node:assert/strict';
import { setImmediate as turn } from 'node:timers/promises';
import fc from 'fast-check';
import { defineMessage, defineRequest, t } from '../../dist/index.js';
import { dispatchers, range } from './job.js';

const fields = { id: t.int32, fuel: t.int32, data: t.array(t.int32) };
const Limited = defineMessage('limited', fields);
const MESSAGES = [defineMessage('table', fields), defineMessage('value'), Limited];
const Request = defineRequest('request', { request: fields });

const step = fc.record({
  how: fc.constantFrom('send', 'send', 'send', 'request', 'broadcast'),
  to: fc.nat(63),
  type: fc.nat(2),
  length: fc.constantFrom(0, 1, 3, 3, 2000, 5000),
});

/** What a handler does: wait for some turns of the event loop, send, and perhaps stop the job. */
const behaviour = fc.record({
  turns: fc.constantFrom(0, 0, 1, 2, 9),
  steps: fc.array(step, { minLength: 1, maxLength: 3 }),
  stop: fc.constantFrom(...new Array(30).fill('no'), 'drain', 'drain', 'drain', 'drop'),
});

export const programs = fc.record({
  seed: fc.nat(),
  size: fc.oneof(fc.integer({ min: 1, max: 8 }), fc.integer({ min: 1, max: 64 })),
  behaviours: fc.array(behaviour, { minLength: 1, maxLength: 8 }),
});

const MOST_MESSAGES = 400;

/** Runs a program, and throws if it breaks one of the first four guarantees. Resolves to the order of handling. */
export async function runProgram({ seed, size, behaviours }, tap) {
  const ranks = await dispatchers({ size, seed, tap });
  const lastStarted = new Map();
  const handled = new Set();
  const kept = [];
  const faults = [];
  const stopped = new Set();
  let sent = 0;
  let settled = 0;
  let nextId = 0;
  let dropping = false;

  function act(ioc, { steps, stop }, fuel) {
    for (const { how, to, type, length } of fuel > 0 && sent < MOST_MESSAGES ? steps : []) {
      const message = { id: ++nextId, fuel: fuel - 1, data: new Int32Array(length).fill(nextId) };
      const rank = (ioc.rank + to) % size;
      sent += how === 'broadcast' ? size : 1;
      if (how === 'broadcast') ioc.broadcast(MESSAGES[type], message);
      else if (how === 'send') ioc.send(rank, MESSAGES[type], message);
      else
        ioc.request(rank, Request, message).then(
          (reply) => reply === message.id || faults.push('a wrong reply'),
          (error) => dropping || faults.push(error),
        );
      message.data.fill(-1);
    }
    dropping ||= stop === 'drop';
    if (stop !== 'no') ioc.stop({ drain: stop === 'drain' });
  }

  function handle(ioc, type, message, source) {
    const channel = `${source} to ${ioc.rank}${type === Limited ? ', limited' : ''}`;
    if (message.id <= lastStarted.get(channel)) faults.push(`out of order from ${channel}`);
    lastStarted.set(channel, message.id);
    handled.add(`${message.id} on ${ioc.rank}`);
    kept.push(message);
    const own = behaviours[(message.id + ioc.rank) % behaviours.length];
    const finish = () => {
      if (stopped.has(ioc.rank)) faults.push('a handler ran after onStop');
      else act(ioc, own, message.fuel);
      settled++;
      return message.id;
    };
    return own.turns === 0
      ? finish()
      : range(own.turns)
          .reduce((wait) => wait.then(() => turn()), turn())
          .then(finish);
  }

  for (const ioc of ranks) {
    for (const type of [...MESSAGES, Request]) {
      ioc.on(type, (message, source) => handle(ioc, type, message, source), type === Limited ? { concurrency: 1 } : {});
    }
    ioc.onStop(() => stopped.add(ioc.rank));
  }
  ranks[0].onStartup(async () => {
    act(ranks[0], behaviours[0], 6);
    await ranks[0].whenIdle();
    if (settled !== sent && !dropping) faults.push(`idle with ${sent - settled} messages to go`);
    act(ranks[0], behaviours.at(-1), 6);
    ranks.at(-1).stop();
  });
  await Promise.all(ranks.map((ioc) => ioc.run()));

  const dropped = ranks.reduce((sum, ioc) => sum + ioc.stats().messagesDropped, 0);
  assert.deepEqual(faults, []);
  assert.equal(handled.size, kept.length, 'a message was handled twice');
  assert.equal(settled + dropped, sent, 'a message was lost');
  assert.ok(dropping || dropped === 0, 'a draining stop dropped a message');
  assert.ok(
    kept.every(({ id, data }) => data.every((value) => value === id)),
    'a kept message changed',
  );
  assert.equal(stopped.size, size);
  return [...handled];
}
