import test from 'ava';
import fc from 'fast-check';
import { Round } from '../dist/dispatcher/collectives/round.js';
import { Outbox } from '../dist/foundations/wire/outbox.js';
import { checkRounds, roundPrograms } from './support/random-rounds.js';

const seeds = fc.tuple(fc.nat(), fc.nat());

/** On a failure, fast-check prints its own seed, and the program with the transport's. */
const check = (options) =>
  fc.assert(fc.asyncProperty(roundPrograms, seeds, checkRounds), { includeErrorInReport: true, ...options });

const untilFirstFailure = { seed: 1, numRuns: 2000, endOnFailure: true, unbiased: true };

/** Replaces a method for the length of a test. `replacement` gets the real one first. */
function sabotage(t, { prototype }, name, replacement) {
  const real = prototype[name];
  t.teardown(() => (prototype[name] = real));
  prototype[name] = function (...args) {
    return replacement.call(this, real.bind(this), ...args);
  };
}

test.serial('rounds never mix, no result depends on the seed, and no sound program is called stuck', async (t) => {
  await t.notThrowsAsync(check({ numRuns: Number(process.env.PROPERTY_RUNS ?? 60) }));
});

test.serial('the property fails when messages do not say which barrier they follow', async (t) => {
  sabotage(t, Outbox, 'beginEpoch', (beginEpoch, epoch) => beginEpoch({ ...epoch, barriersPassed: 0 }));
  await t.throwsAsync(check(untilFirstFailure), { message: /seed: 1[^]*rounds mixed/ });
});

test.serial('the property fails when a barrier counts messages that were sent after the count', async (t) => {
  sabotage(t, Outbox, 'beginEpoch', (beginEpoch, epoch) => beginEpoch({ ...epoch, roundsCounted: 0 }));
  await t.throwsAsync(check(untilFirstFailure), { message: /seed: 1[^]*a barrier ended with \d+ messages to go/ });
});

test.serial('the property fails, as stuck, when a share is lost', async (t) => {
  // In memory, a stuck job is reported as the event loop empties, which is also when ava gives a test up.
  const avaListeners = process.listeners('beforeExit').filter(({ name }) => name !== 'notify');
  for (const listener of avaListeners) process.off('beforeExit', listener);
  t.teardown(() => avaListeners.forEach((listener) => process.on('beforeExit', listener)));
  sabotage(t, Round, 'receive', (receive, source, message) => source === 1 || receive(source, message));
  await t.throwsAsync(check(untilFirstFailure), { message: /seed: 1[^]*The job is stuck/ });
});
