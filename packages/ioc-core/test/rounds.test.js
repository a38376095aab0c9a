// Breaks the product on purpose, to show that the model test notices. The bundle shares no modules with dist/.
import test from 'ava';
import { checkSeed, inMemory } from '../../../test/model/check.js';
import { Turn } from '../dist/dispatcher/collectives/steps/turn.js';
import { memoryTransports } from '../dist/foundations/memory/index.js';
import { KnownUpdates } from '../dist/foundations/protocol/known-updates.js';
import { Outbox } from '../dist/foundations/wire/outbox.js';
import * as library from '../dist/index.js';

const SIMPLE = ['send', 'broadcast', 'request', 'count', 'none', 'sum'];

async function someSeedShows(kind, only = SIMPLE) {
  for (let seed = 0; seed < 2000; seed++) {
    const faults = await checkSeed(inMemory(library, memoryTransports), seed, { only }).catch((error) => {
      // A map may notice first that a barrier has not covered its updates.
      if (error.cause?.code !== 'ERR_IOC_STATE') throw error;
      return [];
    });
    if (faults.some((fault) => fault.kind === kind)) return true;
  }
  return false;
}

/** Replaces a method for the length of a test. `replacement` gets the real one first. */
function sabotage(t, { prototype }, name, replacement) {
  const real = prototype[name];
  t.teardown(() => (prototype[name] = real));
  prototype[name] = function (...args) {
    return replacement.call(this, real.bind(this), ...args);
  };
}

test.serial('the model test fails when messages do not say which barrier they follow', async (t) => {
  sabotage(t, Outbox, 'beginEpoch', (beginEpoch, epoch) =>
    beginEpoch(epoch.map((each) => ({ ...each, barriersPassed: 0 }))),
  );
  t.true(await someSeedShows('rounds mixed'));
});

test.serial('the model test fails when a barrier counts messages that were sent after the count', async (t) => {
  sabotage(t, Outbox, 'beginEpoch', (beginEpoch, epoch) =>
    beginEpoch(epoch.map((each) => ({ ...each, roundsCounted: 0 }))),
  );
  t.true(await someSeedShows('a barrier ended early'));
});

test.serial('the model test fails when a rank does not pass on the news of updates', async (t) => {
  sabotage(t, KnownUpdates, 'learn', () => {});
  t.true(await someSeedShows('readAfterChain is wrong', ['readAfterChain', 'none']));
});

test.serial('the model test fails, as stuck, when a share is lost', async (t) => {
  // In memory, a stuck job is reported as the event loop empties, which is also when ava gives a test up.
  const avaListeners = process.listeners('beforeExit').filter(({ name }) => name !== 'notify');
  for (const listener of avaListeners) process.off('beforeExit', listener);
  t.teardown(() => avaListeners.forEach((listener) => process.on('beforeExit', listener)));
  sabotage(t, Turn, 'receive', (receive, message) => message.source === 1 || receive(message));
  await t.throwsAsync(someSeedShows(), { code: 'ERR_IOC_STUCK' });
});
