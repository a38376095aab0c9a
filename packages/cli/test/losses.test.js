// Ranks and commands that are killed, on one machine.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import test from 'ava';
import { isRunning } from '../../../test/support/gauges.js';
import { until } from '../../processes/test/support.js';
import { COMMAND, RANK, workplace } from './support.js';

test('a lost rank costs the tasks in progress, and no old program runs beside a new one', async (t) => {
  const solve = `#!/bin/sh
    exec 9>lock$1; flock --nonblock 9 || exit 9
    echo $1 >>log
    [ $1 = 3 ] && mkdir killed || exit 0
    trap '' TERM; kill -KILL ${RANK}; sleep 100`;
  const place = workplace(t, { solve });
  const { code, stderr } = await place.ioc('each --set n=1..5 --host-cores 1 -- ./solve {n}');
  t.is(code, 0);
  t.regex(stderr, /A rank was lost.*restart 1 of 3/);
  t.deepEqual(place.lines('log'), ['1', '2', '3', '3', '4', '5']);
  t.deepEqual(place.column('attempts'), ['1', '1', '2', '1', '1']);
});

test('a task that was running at two deaths is failed by name, and the sweep goes on', async (t) => {
  const place = workplace(t, { solve: `#!/bin/sh\n[ $1 != 2 ] || { kill -KILL ${RANK}; sleep 100; }` });
  const line = 'each --set n=1..3 --host-cores 1';
  t.like(await place.ioc(`${line} --restarts 0 --out other -- ./solve {n}`), { code: 3 });
  const { code, stdout } = await place.ioc(`${line} -- ./solve {n}`);
  t.is(code, 1);
  t.regex(stdout, /n=2 was running at two losses of its rank/);
  t.deepEqual(place.column('status'), ['done', 'failed', 'done']);
});

for (const [signal, expected] of [
  ['SIGINT', 130],
  ['SIGTERM', 143],
  ['SIGKILL', null],
]) {
  test(`after ${signal} the programs end, every task has a row, and the same command goes on`, async (t) => {
    const solve = '#!/bin/sh\necho $1 >>log; [ $1 != 2 ] || [ -e pid ] || { echo $$ >pid; exec sleep 100; }';
    const place = workplace(t, { solve });
    const line = 'each --set n=1..3 --host-cores 1 -- ./solve {n}';
    const sweep = spawn(COMMAND[0], [COMMAND[1], ...line.split(' ')], {
      cwd: place.cwd,
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    t.teardown(() => sweep.kill('SIGKILL'));
    const said = sweep.stderr.toArray();
    await until(() => place.read('pid'));
    t.regex((await place.ioc('status')).stdout, /is running\.\n3 tasks: 1 done, 0 failed, 1 running, 1 left\n.*left/);
    t.regex((await place.ioc(line)).stderr, new RegExp(`in use by process ${sweep.pid}`));

    place.write('sweep/results.csv', '');
    sweep.kill(signal);
    t.is((await once(sweep, 'exit'))[0], expected);
    if (signal === 'SIGKILL') {
      await until(() => !isRunning(Number(place.read('pid'))));
      t.regex((await place.ioc('status')).stdout, /has stopped.*\n3 tasks: 1 done, 0 failed, 0 running, 2 left/);
    } else t.regex((await said).join(''), /run the same command again/);
    t.false(isRunning(Number(place.read('pid'))));
    t.deepEqual(place.column('status'), ['done', 'pending', 'pending']);
    t.like(await place.ioc(line), { code: 0 });
    t.deepEqual(place.lines('log'), ['1', '2', '2', '3']);
  });
}
