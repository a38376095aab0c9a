import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { run, vendors, withCluster } from '../../../test/support/jobs.js';
import { withNamespaces } from '../../../test/support/namespaces.js';
import { app, assertFinished, contents, scratch, sum, supportFile } from './support/app.js';
import { spikyRegion } from './support/regions.js';

const HOSTS = ['alpha', 'alpha', 'beta', 'beta', 'beta'];

/** Runs a command with two ranks on alpha and three on beta. */
function runOnHosts(vendor, args, options) {
  // timeout(1) signals the whole process group, and so reaches the launcher behind the script.
  return run('timeout', ['--kill-after=3', '50', withCluster, `--${vendor}`, '2,3', ...args], options);
}

for (const vendor of vendors) {
  withNamespaces(test, `${vendor}: only leaders open files, and the idle host takes work over`, async (t) => {
    const cwd = scratch(t);
    // The large region goes to beta, which has more ranks. Alpha's is one trace, and so one task.
    const large = spikyRegion(28, 160);
    const small = spikyRegion(1, 8);
    writeFileSync(join(cwd, 'large.region'), large.input);
    writeFileSync(join(cwd, 'small.region'), small.input);
    const [log, trace] = [join(cwd, 'opens'), join(cwd, 'trace.json')];
    const node = ['env', `OPEN_LOG=${log}`, `MPI_IOC_TRACE=${trace}`, process.execPath];
    const args = ['--import', supportFile('log-opens.js'), app, 'regions', 'large.region', 'small.region'];

    const rows = assertFinished(t, await runOnHosts(vendor, [...node, ...args], { cwd }), HOSTS.length);
    t.deepEqual(
      rows.map(({ host }) => host),
      HOSTS,
    );
    const results = contents(join(cwd, 'regions-output'));
    t.true(results['large.region'].equals(large.expected));
    t.true(results['small.region'].equals(small.expected));

    const opens = readFileSync(log, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    const openers = (name) => opens.filter(({ file }) => file === name).map(({ rank, host }) => `${rank} on ${host}`);
    // Rank 0 checks the header. Then the region's leader checks it, and loads the file.
    t.deepEqual(openers('large.region'), ['0 on alpha', '2 on beta', '2 on beta']);
    t.deepEqual(openers('small.region'), ['0 on alpha', '0 on alpha', '0 on alpha']);

    // The dispatcher's trace says where each task ran, whatever the table claims.
    const slices = JSON.parse(readFileSync(trace, 'utf8')).traceEvents.filter(({ name }) => name === 'predict');
    const handled = HOSTS.map((_, rank) => slices.filter(({ tid }) => tid === rank).length);
    const takenOverByAlpha = handled[0] + handled[1] - 1;
    t.true(takenOverByAlpha > 0);
    t.deepEqual(
      rows.map(({ tasks }) => tasks),
      handled,
    );
    t.is(sum(rows.slice(0, 2), 'takenOver'), takenOverByAlpha);
  });

  withNamespaces(test, `${vendor}: a file that its host cannot see is named before work starts`, async (t) => {
    const cwd = scratch(t);
    for (const host of ['alpha', 'beta']) mkdirSync(join(cwd, host));
    writeFileSync(join(cwd, 'alpha/local.region'), spikyRegion(2, 2).input);
    const inOwnFolder = ['sh', '-c', 'cd "$(hostname)" && exec "$@"', 'sh'];

    const job = await runOnHosts(vendor, [...inOwnFolder, process.execPath, app, 'regions', 'local.region'], { cwd });
    t.is(job.code, 1);
    t.notRegex(job.stdout, /tasks/);
    t.regex(job.stderr, /^mpi-ioc-test-app: local\.region on beta: no such file or directory\.$/m);
  });
}
