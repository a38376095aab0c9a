import test from 'ava';
import fc from 'fast-check';
import { Outbox } from '../dist/foundations/wire/outbox.js';
import { Kind } from '../dist/foundations/wire/record.js';
import { goesAhead, passOn, tapFrames } from './support/job.js';
import { programs, runProgram } from './support/random-program.js';

/** On a failure, fast-check prints its own seed, and the program with the transport's. */
const check = (options, tap) =>
  fc.assert(
    fc.asyncProperty(programs, async (program) => void (await runProgram(program, tap))),
    { includeErrorInReport: true, ...options },
  );

const untilFirstFailure = { seed: 3, numRuns: 2000, endOnFailure: true };

test.serial('random programs on 1 to 64 ranks keep guarantees 1 to 4', async (t) => {
  await t.notThrowsAsync(check({ numRuns: Number(process.env.PROPERTY_RUNS ?? 300) }));
});

test.serial('a seed gives the same run each time, and another seed another', async (t) => {
  const steps = [1, 2, 5].map((to) => ({ how: 'send', to, type: to % 3, length: 1 }));
  const program = { size: 7, behaviours: [0, 2].map((turns) => ({ turns, steps, stop: 'no' })) };
  const first = await runProgram({ ...program, seed: 5 });
  t.true(first.length > 300);
  t.deepEqual(await runProgram({ ...program, seed: 5 }), first);
  t.notDeepEqual(await runProgram({ ...program, seed: 6 }), first);
});

test.serial('the property fails, with its seed, when termination counts without epochs', async (t) => {
  const { beginEpoch } = Outbox.prototype;
  t.teardown(() => (Outbox.prototype.beginEpoch = beginEpoch));
  Outbox.prototype.beginEpoch = function () {
    beginEpoch.call(this, []);
  };
  await t.throwsAsync(check(untilFirstFailure), { message: /seed: 3[^]*(idle with|was lost|after onStop)/ });
});

test.serial('the property fails, with its seed, when frames change places', async (t) => {
  const delayed = new WeakSet();
  const swap = tapFrames((link, ...rest) => {
    const frame = rest[1];
    const mayDelay = !goesAhead(frame) && frame[2] !== Kind.Declaration && !rest[2] && !delayed.has(link);
    if (!mayDelay) return passOn(link, ...rest);
    delayed.add(link);
    setImmediate(() => passOn(link, ...rest));
  });
  await t.throwsAsync(check(untilFirstFailure, swap), { message: /seed: 3[^]*out of order/ });
});
