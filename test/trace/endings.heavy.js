import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { folderFor } from '../support/folders.js';
import { runJob, vendors } from '../support/jobs.js';
import { dataOf } from './support.js';

const DIVERGED = 'It has diverged.';
/** For each ending: the exit code, the page's error, and what the job prints. */
const FAILURES = {
  handler: [1, /^Rank 2 on .* failed while handling 'note' from rank 0: It has diverged\./, DIVERGED],
  main: [1, /^Rank 2 on .* failed in main: It has diverged\.\n\nError: .*\n +at fail /, DIVERGED],
  root: [1, /^Rank 0 on .* failed in main: It has diverged\./, DIVERGED],
  all: [1, /^Rank \d on .* failed in main: It has diverged\./, DIVERGED],
  uncaught: [1, /^Rank 2 on .* nothing caught\.\n\nError: It has diverged\./, DIVERGED],
  exit: [3, /^Rank 2 on .* exited with code 3\.$/, 'exited with code 3'],
  stuck: [1, /^The job is stuck.*\n.*waits in barrier\(\)/, 'ERR_IOC_STUCK'],
  busyRoot: [1, /^Rank 2 on .* failed in main: It has diverged\./, DIVERGED],
  inTurn: [3, /^Rank 2 on .* exited with code 3\.$/, 'exited with code 3'],
  busyOther: [1, /^Rank 0 on .* failed in main: It has diverged\./, DIVERGED],
};

/** Runs one of `ending-rank.js` on three ranks. One that would never end gets SIGTERM, as from `timeout`. */
async function endedBy(t, vendor, ending) {
  const file = join(folderFor(t), 'job.html');
  const onOutput = (stdout, launcher) => stdout.includes('drafted') && !launcher.killed && launcher.kill('SIGTERM');
  // The garbage collector's timer would put off the proof that a job is stuck.
  const args = ['--no-memory-reducer', join(import.meta.dirname, 'ending-rank.js'), file, ending];
  const job = await runJob(vendor, 3, args, { onOutput });
  const appended = readFileSync(file, 'utf8').match(/<script class="error"[^>]*>([^<]*)</)?.[1];
  const data = dataOf(file);
  return { ...job, data, error: data.error ?? (appended && JSON.parse(appended)) };
}

for (const vendor of vendors) {
  for (const [ending, [expectedCode, said, printed]] of Object.entries(FAILURES)) {
    test.serial(`${vendor}, ${ending}: the page has the error, and the job its own report and code`, async (t) => {
      const { code, stderr, error, data } = await endedBy(t, vendor, ending);
      t.is(code, expectedCode, stderr);
      t.true(stderr.includes(printed), stderr);
      t.regex(error, said);
      t.false(data.stopped);
    });
  }

  test.serial(`${vendor}: a job that is ended from outside leaves a page of all ranks`, async (t) => {
    const { error, data } = await endedBy(t, vendor, 'endless');
    t.is(error, undefined);
    t.false(data.stopped);
    t.true(data.ranks.every(({ slices }) => slices.length > 0));
  });

  test.serial(`${vendor}: a rank in endless synchronous code is named, and SIGTERM still ends it`, async (t) => {
    const { data } = await endedBy(t, vendor, 'hung');
    t.regex(data.notes[0], /^No answer came from .*2, /);
    t.notRegex(data.verdict, /^No single rank/);
  });
}
