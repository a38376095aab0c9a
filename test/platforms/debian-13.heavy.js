// Runs the tests of MPI behaviour again, under the newer MPIs of Debian 13.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import test from 'ava';
import { root, run, vendors } from '../support/jobs.js';
import { debian13Root } from './roots/debian-13.js';

const VERSIONS = { mpich: /^MPICH Version: 4\.2\./, openmpi: /^Open MPI v5\./ };
const FILES = [
  ...['conformance', 'failures', 'status', 'jobs', 'timeouts', 'hosts'].map((name) => `test/${name}/*.test.js`),
  'packages/mpi-native/test/*/*.test.js',
  'packages/mpi-native/test/process/dead-rank.heavy.js',
];

const able = spawnSync('unshare', ['--mount', '--net', '--pid', '--fork', 'true']).status === 0;
const declare = able ? test.serial : (title, body) => test.skip(`${title} (not run: it needs root)`, body);

let system;
if (able) test.before(async () => (system = await debian13Root()));

const inside = (command, options) =>
  run(join(import.meta.dirname, 'roots', 'enter'), [system, process.execPath, ...command], { cwd: root, ...options });

for (const vendor of vendors) {
  declare(`${vendor}: a job uses Debian 13's library`, async (t) => {
    const job = [`mpiexec.${vendor}`, '-n', '2', 'node', 'test/platforms/roots/identify.js'];
    const { code, stdout, stderr } = await inside(job);
    t.is(code, 0, stderr);
    const rank = JSON.parse(stdout.split('\n')[0]);
    t.is(rank.size, 2);
    t.regex(rank.version, VERSIONS[vendor]);
    t.log(rank.version);
  });

  for (const files of FILES) {
    declare(`${vendor}: ${files}`, async (t) => {
      const env = { MPI_VENDOR: vendor, MPI_IOC_TEST_HEAVY: files.endsWith('.heavy.js') ? '1' : '0' };
      const { code, stdout, stderr } = await inside(['node_modules/.bin/ava', files], { env, timeout: 14 * 60_000 });
      t.is(code, 0, stdout + stderr);
      t.regex(stdout, new RegExp(`✔.* ${vendor}`));
      t.log(/\d+ tests? passed/.exec(stdout)[0]);
    });
  }
}
