import { join } from 'node:path';
import test from 'ava';
import { folderFor } from '../support/folders.js';
import { runJob, vendors } from '../support/jobs.js';
import { sleep, sum } from '../support/work.js';
import { programs } from './programs.js';
import { dataOf, traced } from './support.js';

const [HANDLERS, OWN, WAITING, IDLE] = [0, 1, 2, 3];
const ATTEMPTS = 5;
/** With more ranks than cores, Open MPI yields in every poll. Beside busy processes, a call then takes seconds. */
const env = { OMPI_MCA_mpi_yield_when_idle: '0' };

/** For each program: the rank to blame, and the least milliseconds that some ranks must have of some use. */
const EXPECTED = {
  even: [undefined, [0, OWN, 555], [3, OWN, 555]],
  evenSetUp: [undefined, [0, OWN, 595], [3, OWN, 595]],
  slowSetUp: [2, [2, OWN, 395], [0, IDLE, 200]],
  awaitedMessage: [2, [2, OWN, 350], [0, WAITING, 250], [3, WAITING, 250]],
  handlerAwaitsMessage: [2, [2, HANDLERS, 395], [0, WAITING, 250], [3, WAITING, 250]],
  handlerAwaitsAck: [2, [2, HANDLERS, 395]],
  mainAwaitsAck: [2, [2, OWN, 395]],
  disturbedHandler: [2, [2, HANDLERS, 550], [0, WAITING, 300]],
  disturbed: [2, [2, OWN, 550], [0, WAITING, 300]],
  uneven: [2, [2, OWN, 395], [0, WAITING, 200], [3, WAITING, 200]],
  apart: [2, [2, OWN, 295], [1, IDLE, 150]],
  pool: [2, [0, WAITING, 200], [1, HANDLERS, 150], [2, HANDLERS, 150]],
  asyncPool: [2, [0, HANDLERS, 80], [1, HANDLERS, 80], [2, HANDLERS, 115]],
  slowReceiver: [2, [2, HANDLERS, 355], [0, WAITING, 100]],
  overlap: [1, [0, OWN, 195], [0, WAITING, 80], [1, HANDLERS, 395], [3, WAITING, 250]],
  files: [2, [2, OWN, 295], [1, WAITING, 150]],
};

function check(t, folder, name) {
  const { awaited, findings, ranks, durationMs } = dataOf(join(folder, `${name}.html`));
  const [slow, ...least] = EXPECTED[name];
  const seen = `${name}: ${findings.join(' ')} ${ranks.map(({ ms }) => ms.map(Math.round).join('/')).join(' ')}`;
  t.is(awaited, slow, seen);
  for (const [rank, use, ms] of least) t.true(ranks[rank].ms[use] >= ms, seen);
  // A rank's time runs from its own start, and that of the first is the job's.
  const longest = Math.max(...ranks.map(({ ms }) => sum(ms)));
  t.true(Math.abs(longest - durationMs) < 0.05 * durationMs, seen);
}

/** A busy machine may hold up any rank, which the page then rightly says. A fault shows in every attempt. */
async function checkAll(t, names, run) {
  for (let attempt = 1; names.length > 0; attempt++) {
    const folder = folderFor(t);
    await run(folder, names);
    const results = await Promise.all(names.map((name) => t.try(`${name} ${attempt}`, check, folder, name)));
    for (const result of results) result[result.passed || attempt === ATTEMPTS ? 'commit' : 'discard']();
    names = names.filter((_, at) => !results[at].passed && attempt < ATTEMPTS);
  }
}

for (const vendor of vendors) {
  test.serial(`${vendor}: the shares and the rank to blame are those that the program has`, async (t) => {
    await checkAll(t, Object.keys(EXPECTED), async (folder, names) => {
      const job = await runJob(vendor, 4, [join(import.meta.dirname, 'rank.js'), folder, ...names], { env });
      t.like(job, { code: 0, stderr: '' });
    });
  });
}

test.serial('in memory, a rank is not charged for the time in which another has the thread', async (t) => {
  await checkAll(t, ['even', 'uneven', 'asyncPool'], async (folder, names) => {
    for (const name of names) await traced(join(folder, `${name}.html`), { size: 4 }, programs[name]);
  });
});

test.serial('two ranks that are as slow as each other are both named', async (t) => {
  const file = join(folderFor(t), 'job.html');
  await traced(file, { size: 5 }, (ioc) => () => sleep(ioc.rank >= 3 ? 1000 : 0).then(() => ioc.barrier()));
  const { awaited, findings } = dataOf(file);
  t.true(awaited >= 3);
  t.regex(findings[1], new RegExp(`Rank ${7 - awaited} held them up about as long`));
});

test.serial('a job of one rank blames no one', async (t) => {
  const file = join(folderFor(t), 'job.html');
  await traced(file, { size: 1 }, programs.apart);
  const { awaited, findings, ranks, durationMs } = dataOf(file);
  t.is(awaited, undefined);
  t.regex(findings[0], /one rank/);
  t.true(Math.abs(sum(ranks[0].ms) - durationMs) < 0.01);
});
