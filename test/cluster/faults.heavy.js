import { execFileSync } from 'node:child_process';
import test from 'ava';
import { isRunning } from '../support/gauges.js';
import { withNamespaces } from '../support/namespaces.js';
import { gate, sleep } from '../support/work.js';
import { launchers } from './launchers.js';
import { crowded, cyclic } from './layouts.js';
import { inCluster, jobCommand } from './support.js';

const PATIENCE_MS = 60_000;
// The cluster outlives the launcher, since its removal would end the ranks whatever they did.
const AND_STAY = ['sh', '-c', '"$@"; echo "launcher exited with $?"; sleep 600', 'sh'];
const LAUNCHER_FAILED = /^launcher exited with [1-9]/m;

/** Calls `harm` with the ranks' process ids. Checks that all ranks then end, and that the output has each of `reports`. */
async function endsAfter(t, launcher, layout, harm, reports) {
  const started = gate();
  const seen = { stdout: '', stderr: '' };
  const output = () => seen.stdout + seen.stderr;
  const job = inCluster(launcher, layout, [...AND_STAY, ...jobCommand(launcher, layout, ['endless'])], {
    env: { MPI_IOC_HEARTBEAT_TIMEOUT: '5' },
    onError: (stderr) => (seen.stderr = stderr),
    onOutput(stdout, cluster) {
      seen.stdout = stdout;
      if (/^(pids|launcher) .*\n/m.test(stdout)) started.open(cluster);
    },
  });
  const cluster = await Promise.race([started.opened, job]);
  t.teardown(() => (cluster.kill?.(), job));
  if (!t.regex(output(), /^pids /m)) return;

  const pids = /^pids (.*)/m.exec(seen.stdout)[1].split(',').map(Number);
  t.is(pids.filter(isRunning).length, layout.placement.length, output());
  harm(pids);
  const survivors = () => [...pids.keys()].filter((rank) => isRunning(pids[rank]));
  const over = () => survivors().length === 0 && reports.every((report) => report.test(output()));
  for (const end = performance.now() + PATIENCE_MS; !over() && performance.now() < end;) await sleep(100);
  t.deepEqual(survivors(), [], output());
  for (const report of reports) t.regex(output(), report);
}

// The ranks and the launcher race to report it. Hydra names only the host.
const deathOnDelta = (rank) =>
  new RegExp(
    `Rank ${rank} (has died|on delta has given no)|task ${rank}: Killed|rank ${rank} .* signal 9|RUNNING AT delta`,
  );

const kill = (rank) => (pids) => process.kill(pids[rank], 'SIGKILL');
const cutOffHostOf = (rank) => (pids) =>
  execFileSync('nsenter', [`--net=/proc/${pids[rank]}/ns/net`, 'ip', 'link', 'set', 'wire', 'down']);

for (const launcher of launchers) {
  withNamespaces(test, `${launcher.name}: a killed rank ends the job`, (t) =>
    endsAfter(t, launcher, cyclic(4, 7), kill(6), [LAUNCHER_FAILED, deathOnDelta(6)]),
  );

  withNamespaces(test, `${launcher.name}: so does one that was alone on its host`, (t) =>
    endsAfter(t, launcher, crowded(4, 6), kill(4), [LAUNCHER_FAILED, deathOnDelta(4)]),
  );

  // A launcher may wait for the lost host for ever, so its exit is not asked for.
  withNamespaces(test, `${launcher.name}: a host that is cut off is named, and the ranks on both sides end`, (t) =>
    endsAfter(t, launcher, cyclic(4, 7), cutOffHostOf(2), [/Rank [26] on delta has given no sign of life/]),
  );
}
