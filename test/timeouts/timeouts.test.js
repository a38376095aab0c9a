// A timeout counts a handler's own time. In memory all ranks share one thread, so this needs MPI.
import test from 'ava';
import { runJob, vendors } from '../support/jobs.js';

const [DONE, LATE] = ['fulfilled', 'ERR_IOC_TIMEOUT'];

for (const vendor of vendors) {
  async function outcomesOf(name, options) {
    const { stdout } = await runJob(vendor, 2, [`${import.meta.dirname}/rank.js`, name], {
      timeout: 25_000,
      ...options,
    });
    return stdout.trim().split('\n').at(-1).split(',');
  }

  test.serial(`${vendor}: what neighbours compute does not count, and what the handler computes does`, async (t) => {
    t.deepEqual(await outcomesOf('neighbours'), [...Array(10).fill(DONE), LATE, DONE]);
  });

  test.serial(`${vendor}: a wait that never ends times out on a rank that is always computing`, async (t) => {
    t.deepEqual(await outcomesOf('hungBesideHogs'), [LATE]);
  });

  test.serial(
    `${vendor}: a plain handler's computing does not count, but a handler's own timers and requests do`,
    async (t) => {
      t.deepEqual([await outcomesOf('besideSlices'), await outcomesOf('ownRequests')], [[DONE, LATE], [LATE]]);
    },
  );

  test.serial(`${vendor}: an endless loop after an await times out`, async (t) => {
    t.deepEqual(await outcomesOf('endless'), [LATE]);
  });

  test.serial(`${vendor}: a retry goes on without a rank that has stopped answering`, async (t) => {
    t.deepEqual(await outcomesOf('retryOfEndless'), [DONE]);
  });

  test.serial(`${vendor}: a suspension does not count, in a wait or in a computation`, async (t) => {
    let stops = 0;
    function onOutput(stdout) {
      const pids = [...stdout.matchAll(/^stop (\d+) (\d+)\s/gm)][stops]?.slice(1).map(Number);
      if (pids === undefined) return;
      stops++;
      for (const pid of pids) process.kill(pid, 'SIGSTOP');
      setTimeout(() => pids.forEach((pid) => process.kill(pid, 'SIGCONT')), 2600);
    }
    t.deepEqual([await outcomesOf('suspended', { onOutput }), stops], [[DONE, DONE], 2]);
  });
}
