import { join } from 'node:path';
import { run, withCluster } from '../support/jobs.js';

/** The command that runs these cases of rank.js. */
export const jobCommand = (launcher, layout, cases) => [
  ...launcher.words(layout),
  ...[process.execPath, join(import.meta.dirname, 'rank.js'), ...cases],
];

/** Runs a command in a new cluster. The ranks that it starts check that they are placed as `layout` says. */
export function inCluster({ slurm }, { hosts, placement }, command, { env, ...options } = {}) {
  return run(withCluster, [...(slurm ? ['--slurm'] : []), String(hosts.length), ...command], {
    timeout: 180_000,
    env: { EXPECTED_SIZE: String(placement.length), EXPECTED_HOSTS: placement.join(), ...env },
    ...options,
  });
}

/** Checks that a job got through all its cases, and had nothing to complain of. */
export function passed(t, { code, stdout, stderr }, cases) {
  const names = stdout.match(/(?<=^passed )\w+$/gm);
  t.deepEqual({ code, stderr, passed: names }, { code: 0, stderr: '', passed: cases }, stdout);
}
