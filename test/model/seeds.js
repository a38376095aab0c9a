// Checks seeds in other processes. So one that ends its job or hangs is named, and the timer that notices a hang is not
// in the job, where it would hide that the job stands still.
import { join } from 'node:path';
import { run, runJob } from '../support/jobs.js';
import { describe, programOf } from './program.js';

const SEEDS_A_JOB = 1000;
const LONGEST_SILENCE_MS = 30_000;

async function launch(settings) {
  const args = [join(import.meta.dirname, 'job.js'), JSON.stringify(settings)];
  let silence;
  let hung = false;
  const onOutput = (_, child) => {
    silence ??= setTimeout(() => (hung = child.kill()), LONGEST_SILENCE_MS);
    silence.refresh();
  };
  const options = { onOutput, timeout: 600_000 };
  const job = settings.vendor
    ? runJob(settings.vendor, settings.size, args, options)
    : run(process.execPath, args, options);
  return { ...(await job.finally(() => clearTimeout(silence))), hung };
}

function faultOf({ hung, stderr }) {
  if (hung) return { kind: 'the job hangs', detail: stderr };
  return { kind: stderr.includes('The job is stuck') ? 'the job is stuck' : 'the job failed', detail: stderr };
}

/**
 * Yields `{ seed, faults }` for each seed. With a `vendor` they run on MPI, which needs a `size`. That and `only` are as
 * for `programOf`.
 */
export async function* checkSeeds({ first, count, ...settings }) {
  for (let seed = first; seed < first + count;) {
    const asked = Math.min(SEEDS_A_JOB, first + count - seed);
    const job = await launch({ ...settings, first: seed, count: asked });
    if (!job.stdout.includes('started')) throw new Error(`The job did not start:\n${job.stderr}`);
    const verdicts = (job.stdout.match(/^\[.*\]$/gm) ?? []).map((line) => JSON.parse(line));
    if (verdicts.length < asked) verdicts.push([faultOf(job)]);
    else if (job.code !== 0 || job.stderr !== '')
      verdicts.at(-1).push({ kind: 'the job did not end cleanly', detail: `it began at seed ${seed}\n${job.stderr}` });
    for (const faults of verdicts) yield { seed: seed++, faults };
  }
}

export function report({ seed, faults }, { vendor, size, only }) {
  const flags = Object.entries({ first: seed, mpi: vendor, size, only }).filter(([, value]) => value !== undefined);
  return [
    `Seed ${seed} fails:`,
    ...faults.map(({ kind, detail }) => `- ${kind}: ${detail}`),
    describe(programOf(seed, { size, only })),
    `Replay it with: node test/model/many-seeds.js 1 ${flags.map(([name, value]) => `--${name} ${value}`).join(' ')}`,
  ].join('\n');
}

/** The report of the first seed that fails, if one does. */
export async function firstFailure(settings) {
  for await (const verdict of checkSeeds(settings)) if (verdict.faults.length > 0) return report(verdict, settings);
}
