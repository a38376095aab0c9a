import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { runJob } from '../support/jobs.js';
import { range } from '../support/work.js';

export const program = join(import.meta.dirname, 'rank.js');

/** The lines of one of the program's logs, which is emptied. */
export function takeLog(folder, name) {
  const lines = readFileSync(join(folder, name), { encoding: 'utf8', flag: 'a+' }).split('\n').slice(0, -1);
  rmSync(join(folder, name));
  return lines;
}

/** Kills rank 0 and workers in turn, at so many seeded moments, and then lets the sweep finish. */
export async function killAndResume(t, vendor, folder, { kills, seed }) {
  const moments = fc.sample(fc.uniqueArray(fc.integer({ min: 1, max: 19 }), { minLength: kills, maxLength: kills }), {
    seed,
    numRuns: 1,
  })[0];
  const safe = new Set();
  let started = 0;
  for (const fatal of [
    ...moments.sort((a, b) => a - b).map((moment, turn) => (turn % 2 ? 10 : -10) * moment),
    'none',
  ]) {
    const { code, stderr } = await runJob(vendor, 3, [program, 'killed', folder, String(fatal)]);
    const [ran, yielded] = [takeLog(folder, 'ran'), takeLog(folder, 'yielded')];
    t.deepEqual(
      ran.filter((input) => safe.has(input)),
      [],
    );
    started += ran.length;
    for (const line of yielded) safe.add(line.split(' ')[0]);
    if (fatal !== 'none') continue;
    t.is(code, 0, stderr);
    t.deepEqual(
      yielded,
      range(200).map((x) => `${x} ${x * x}`),
    );
  }
  // What two workers can hold is all that a kill may cost.
  t.true(started > 200 && started <= 200 + 16 * kills, `${started} tasks started`);
}
