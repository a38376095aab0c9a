import { join } from 'node:path';
import test from 'ava';
import { folderFor, scratchFolder } from '../support/folders.js';
import { sum } from '../support/work.js';
import { simulate } from './simulation/simulate.js';
import { dataOf, traced } from './support.js';

const [HANDLERS, OWN, WAITING, IDLE] = [0, 1, 2, 3];

const IN_ALLREDUCE = /own code\..* waited in allreduce\(…, 'sum'\)\.$/;
const FOR_RESULTS =
  /took 60 ms a call in the handler of 'task', and the others 10 ms\..* rank 0 waited for the replies/;

/** For each program: the ranks to blame, what is said of them, and the milliseconds that some ranks have of some use. */
const EXPECTED = {
  even: [[], undefined, [0, OWN, 560], [3, OWN, 560]],
  evenSetUp: [[], undefined, [0, OWN, 600], [3, OWN, 600]],
  inTurn: [[], undefined, [0, OWN, 160], [3, WAITING, 240]],
  slowSetUp: [[2], /own code\..* nothing to do/, [2, OWN, 400], [0, IDLE, 400]],
  awaitedMessage: [[2], /waited for a message/, [2, OWN, 400], [0, WAITING, 400], [3, WAITING, 400]],
  handlerAwaitsMessage: [[2], /handler of 'task'/, [2, HANDLERS, 400], [0, WAITING, 400], [3, WAITING, 400]],
  handlerAwaitsAck: [[2], /handler of 'task'/, [2, HANDLERS, 400]],
  mainAwaitsAck: [[2], /own code/, [2, OWN, 400]],
  disturbedHandler: [[2], /handler of 'task'\..* in barrier\(\)/, [2, HANDLERS, 600], [0, WAITING, 600]],
  disturbed: [[2], /own code\..* in barrier\(\)/, [2, OWN, 600], [0, WAITING, 600]],
  uneven: [[2], IN_ALLREDUCE, [2, OWN, 400], [0, WAITING, 320], [3, WAITING, 320]],
  twoSlow: [[2, 3], IN_ALLREDUCE, [3, OWN, 400], [0, WAITING, 320]],
  apart: [[2], /cost 280 ms.* nothing to do/, [2, OWN, 300], [1, IDLE, 280]],
  pool: [[2], FOR_RESULTS, [0, WAITING, 360], [1, HANDLERS, 320], [2, HANDLERS, 360]],
  asyncPool: [[2], FOR_RESULTS, [0, HANDLERS, 220], [1, HANDLERS, 220], [2, HANDLERS, 240]],
  slowReceiver: [[2], /handler of 'block'\..* in drain\(\)/, [2, HANDLERS, 360], [2, WAITING, 0]],
  overlap: [[1], /handler of 'task'/, [0, OWN, 200], [0, WAITING, 201], [1, HANDLERS, 401], [3, WAITING, 401]],
  files: [[2], /own code\..* in forEachLine\(\)/, [2, OWN, 300], [1, WAITING, 290]],
};

/** A rank is not charged for the time in which another has the thread. */
const IN_MEMORY = {
  even: EXPECTED.even,
  uneven: [[2], IN_ALLREDUCE, [2, OWN, 400], [0, OWN, 80]],
  asyncPool: EXPECTED.asyncPool,
};

const folder = scratchFolder(test);
const memoryFolder = scratchFolder(test);
test.before(() =>
  Promise.all([
    simulate(folder, [...Object.keys(EXPECTED), 'twoPhases']),
    simulate(memoryFolder, Object.keys(IN_MEMORY), { inMemory: true }),
  ]),
);

function check(t, file, [slow, said, ...shares]) {
  const { holdUps, ranks, durationMs } = dataOf(file);
  t.deepEqual(holdUps.flatMap(({ ranks }) => ranks).sort(), slow);
  for (const { text } of holdUps) t.regex(text, said);
  t.deepEqual(
    shares.map(([rank, use]) => [rank, use, Math.round(ranks[rank].ms[use])]),
    shares,
  );
  // A rank's time runs from its own start, and that of the first is the job's.
  t.is(Math.round(Math.max(...ranks.map(({ ms }) => sum(ms)))), Math.round(durationMs));
}

for (const [name, expected] of Object.entries(EXPECTED))
  test(`${name}: the shares and the findings are the program's`, check, join(folder, `${name}.html`), expected);

for (const [name, expected] of Object.entries(IN_MEMORY))
  test(
    `${name}, in memory: the shares and the findings are the program's`,
    check,
    join(memoryFolder, `${name}.html`),
    expected,
  );

test('a job of two phases has both ranks, each with its period, cause, cost and call', (t) => {
  const { verdict, holdUps, tasks } = dataOf(join(folder, 'twoPhases.html'));
  t.is(verdict, 'The others waited for rank 3, and then for rank 2.');
  // Three quick workers would have taken 467 ms for the 140 attempts, and the solver 80 ms for its 8 steps.
  t.deepEqual(
    holdUps.map(({ text }) => text),
    [
      "From 0 ms to 600 ms, rank 3 took 30 ms a call in the handler of 'task', and the others 10 ms. " +
        "That cost 133 ms, or 13% of the job. Meanwhile rank 0 waited for the replies to 'task'.",
      'From 610 ms to 1 s, rank 2 worked longer than the others, in its own code. ' +
        "That cost 320 ms, or 32% of the job. The others waited in allreduce(…, 'sum').",
    ],
  );
  t.deepEqual(tasks[0].ranks, [
    { rank: 1, count: 60, failed: 1, ms: 600 },
    { rank: 2, count: 60, failed: 0, ms: 600 },
    { rank: 3, count: 20, failed: 0, ms: 600 },
  ]);
});

test('a job of one rank blames no one', async (t) => {
  const file = join(folderFor(t), 'job.html');
  await traced(file, { size: 1 }, () => () => {});
  t.like(dataOf(file), { verdict: 'The job had one rank, so none waited for another.', holdUps: [] });
});
