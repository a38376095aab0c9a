import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { run, runJob } from '../../../../test/support/jobs.js';

export const app = fileURLToPath(new URL('../..', import.meta.url));

/** The path of a file beside this one. */
export const supportFile = (name) => fileURLToPath(new URL(name, import.meta.url));

/** Runs the app on `size` ranks, under a vendor's launcher or on 'memory'. */
export function runApp(where, size, args, options) {
  if (where === 'memory') return run(process.execPath, [app, ...args, '--memory', String(size)], options);
  return runJob(where, size, [app, ...args], options);
}

/** A folder that lasts as long as the test. */
export function scratch(t) {
  const folder = mkdtempSync(join(tmpdir(), 'test-app-'));
  t.teardown(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Every file of a folder, by name. */
export function contents(folder) {
  return Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name))]));
}

export function assertClean(t, { code, stderr }) {
  t.is(stderr, '');
  t.is(code, 0);
}

export const withoutProgress = (stderr) =>
  stderr.replace(/^(predicting {2}\d+% |mpi-ioc: .* came from the journal ).*\n/gm, '');

/** How many tasks a run of `regions` took from its journal. */
export const resumedBy = ({ stdout }) => Number(/^Tasks from the journal: (\d+)/m.exec(stdout)?.[1] ?? 0);

/** Checks that `regions` ended well on `size` ranks, and returns its table by rank. */
export function assertFinished(t, job, size) {
  assertClean(t, { ...job, stderr: withoutProgress(job.stderr) });
  const [, table = ''] = job.stdout.split(/^rank +host +tasks +taken over +busy\n/m);
  const rows = table
    .trimEnd()
    .split('\n')
    .map((line) => {
      const [, rank, host, tasks, takenOver, busy] = /^(\d+) +(\S+) +(\d+) +(\d+) +(\d+)%$/.exec(line) ?? [];
      return { rank: Number(rank), host, tasks: Number(tasks), takenOver: Number(takenOver), busy: Number(busy) };
    });
  t.deepEqual(
    rows.map(({ rank }) => rank),
    [...Array(size).keys()],
    job.stdout,
  );
  t.is(sum(rows, 'tasks') + resumedBy(job), Number(/100% +(\d+)\/\1\b/.exec(job.stderr)?.[1]));
  t.true(rows.every(({ tasks, takenOver, busy }) => takenOver <= tasks && busy <= 100));
  return rows;
}

export const sum = (rows, column) => rows.reduce((total, row) => total + row[column], 0);
