import { readdirSync } from 'node:fs';
import test from 'ava';
import { run } from '../../../test/support/jobs.js';
import { COMMAND, workplace } from './support.js';

test.serial('a sweep of a million tasks fits a small heap, and every one has a row', async (t) => {
  const place = workplace(t, { solve: '#!/bin/sh\necho $1; [ $1 != 3.500 ] || kill $(cat pid)' });
  const words = [...COMMAND, ...'each --set a=1..1000 --set b=1..1000 -- ./solve {a}.{b}'.split(' ')];
  const env = { NODE_OPTIONS: '--max-old-space-size=48' };
  const { code } = await run('sh', ['-c', 'echo $$ >pid; exec "$@"', 'sh', ...words], { cwd: place.cwd, env });
  t.is(code, 143);
  t.regex((await place.ioc('status', { env })).stdout, /^1000000 tasks: 2\d{3} done/m);
  t.is(place.lines('sweep/results.csv').length, 1_000_001);
  t.deepEqual(readdirSync(place.path('sweep/output')), ['0', '1', '2']);
});

test.serial('a full disk ends the sweep with the reason, and it goes on once there is room', async (t) => {
  const place = workplace(t, { 'disk/.keep': '' });
  const script = `
    mount -t tmpfs -o size=300k tmpfs disk
    "$@"; echo "first $?"
    mount -o remount,size=20m disk
    "$@"; echo "second $?"
    cp -r disk/sweep .`;
  const words = [...COMMAND, ...'each --set n=1..200 --out disk/sweep -- echo {n}'.split(' ')];
  const { stdout, stderr } = await run('unshare', ['--mount', 'sh', '-c', script, 'sh', ...words], { cwd: place.cwd });
  t.regex(stdout, /^first 3$[^]*^second 0$/m);
  t.regex(stderr, /ENOSPC|disk is full/);
  t.deepEqual(
    place.outputs(),
    Array.from({ length: 200 }, (_, index) => `${index + 1}\n`),
  );
});
