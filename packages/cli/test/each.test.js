import { cpSync, existsSync, readdirSync, symlinkSync, utimesSync } from 'node:fs';
import test from 'ava';
import { workplace } from './support.js';

const NOTE = '#!/bin/sh\necho "$*" >>log\n';
const AWKWARD = [
  'a b',
  `it's "x"`,
  '$(touch hit)',
  '`touch hit`',
  '{v}',
  '-n',
  '*',
  'a\\',
  'é\nz',
  '; touch hit',
  '007',
  '',
];
const tableOf = (values) => `id,v\n${values.map((value, id) => `${id},"${value.replaceAll('"', '""')}"\n`).join('')}`;

test('every combination has a row, in order, and only output that is not empty is kept', async (t) => {
  const solve = '#!/bin/sh\n[ "$2" = 09 ] || cat "$1"; [ "$1$2" != in/b.msh10 ] || { echo diverged >&2; exit 3; }\n';
  const place = workplace(t, { solve, 'in/a.msh': 'A', 'in/b.msh': 'B' });
  // No MPI is on this PATH.
  place.write('bin/.keep', '');
  symlinkSync('/bin/cat', place.path('bin/cat'));
  const env = { PATH: place.path('bin') };
  const { code, stdout } = await place.ioc('each --files in/*.msh --set n=09..10 --retries 1 -- ./solve {file} {n}', {
    env,
  });
  t.is(code, 1);
  t.regex(
    stdout,
    /^Failed: file=in.b.msh n=10 exited with code 3 .*\n {4}diverged\n\n4 tasks: 3 done, 1 failed, after/,
  );
  t.is(place.lines('sweep/results.csv')[0], 'file,n,status,exit_code,signal,seconds,attempts,host,stdout,stderr');
  t.like(place.rows(), [
    { file: 'in/a.msh', n: '09', status: 'done', exit_code: '0', attempts: '1', stdout: '', stderr: '' },
    { file: 'in/a.msh', n: '10', status: 'done', stdout: 'output/0/2.out' },
    { file: 'in/b.msh', n: '09', status: 'done' },
    {
      file: 'in/b.msh',
      n: '10',
      status: 'failed',
      exit_code: '3',
      signal: '',
      attempts: '2',
      stderr: 'output/0/4.err',
    },
  ]);
  t.deepEqual(place.outputs(), ['', 'A', '', 'B']);
  t.deepEqual(readdirSync(place.path('sweep/output/0')).sort(), ['2.out', '4.err', '4.out']);
  t.regex(
    (await place.ioc('status')).stdout,
    /has ended\.\n4 tasks: 3 done, 1 failed, 0 running, 0 left\n[^]*diverged/,
  );
});

for (const command of [
  ['printf', '%s', '<{v}>'],
  ['sh', '-c', 'printf %s "<$1>"', 'sh', '{v}'],
  ['--shell', '--', `printf %s '<'{v}'>'`],
  ['--shell', '--', `printf %s "<{v}>"`],
  ['--shell', '--', `f() { printf %s '<{v}>'; }; f other`],
  ['--shell', '--', `: \\' "'"; printf %s "$(printf %s "<"{v})>"`],
  ['--shell', '--', `# it's\n: # 5"\nprintf %s "<"{v}">"`],
  ['--shell', '--', `: <<-'A' <<B\n"\n\tA\nB\nhead -c -1 <<E # it's\n<{v}>\nE`],
  ['--shell', '--', `: <<E\nit's\nE\nprintf %s "$(case a in a) printf %s '<'{v}'>';; esac)"`],
  ['--shell', '--', `: $(( ({id} + 1) << {id} )) a eval {v} a.sh -c {v}\nprintf %s "<\`printf %s {v}\`>"`],
]) {
  test(`values stay text: ${command.join(' ')}`, async (t) => {
    const place = workplace(t, { 't.csv': tableOf(AWKWARD) });
    t.like(await place.ioc('each --table t.csv', ...command), { code: 0 });
    t.deepEqual(
      place.outputs(),
      AWKWARD.map((value) => `<${value}>`),
    );
    t.deepEqual(place.column('v'), AWKWARD);
    t.false(existsSync(place.path('hit')));
  });
}

test('a dry run prints the commands as a shell would need them, and makes nothing', async (t) => {
  const place = workplace(t, { 't.csv': '\ufeffsample name;host\r\nx y;1,5\r\n' });
  const { stdout } = await place.ioc(
    'each --table t.csv --set k=2..1 --dry-run -- awk',
    '{{print}} {"a":{k}} ${HOME}',
    '{sample name}',
    '{host}',
  );
  t.is(stdout, [2, 1].map((k) => `awk '{print} {"a":${k}} \${HOME}' 'x y' 1,5\n`).join(''));
  t.deepEqual(readdirSync(place.cwd), ['t.csv']);
});

test('patterns and ranges give what a shell would', async (t) => {
  const place = workplace(t, { 'a/1.in': '', 'b/2.in': '' });
  const given = async (source) => {
    const options = { cwd: place.path('a'), env: { HOME: place.cwd } };
    return (await place.ioc(`each ${source} --dry-run -- {file}`, options)).stdout.trim().split('\n');
  };
  t.deepEqual(await given('--files ../*/*.in ./*.in'), ['../a/1.in', '../b/2.in', './1.in']);
  t.deepEqual(await given(`--files ~/b/* ${place.cwd}/*/1.*`), [place.path('b/2.in'), place.path('a/1.in')]);
  t.deepEqual(await given('--set file=-01..1'), ['-01', '000', '001']);
});

test('the same command runs what has failed, is new, or has changed', async (t) => {
  const place = workplace(t, { note: `${NOTE}echo "$*"; test -s "$1"`, 'b.in': 'b', 'c.in': '', 'd.in': 'd' });
  const ran = async (...more) => {
    place.write('log', '');
    const { code } = await place.ioc('each --files *.in -- ./note {file}', ...more);
    return [code, ...place.lines('log').sort()].join();
  };
  t.is(await ran(), '1,b.in,c.in,d.in');
  t.is(await ran(), '1,c.in');
  for (const name of ['a.in', 'c.in']) place.write(name, 'new');
  utimesSync(place.path('d.in'), 1, 1);
  t.is(await ran(), '0,a.in,c.in,d.in');
  t.is(await ran(), '0');
  t.is(await ran('-v'), '0,a.in -v,b.in -v,c.in -v,d.in -v');
  // The journal still has these.
  t.is(await ran(), '0');
  t.deepEqual(place.outputs(), ['a.in\n', 'b.in\n', 'c.in\n', 'd.in\n']);
});

test('equal commands each run, also when more are added', async (t) => {
  const place = workplace(t, { note: NOTE });
  for (const last of [3, 5]) await place.ioc(`each --set repeat=1..${last} -- ./note`);
  t.is(place.lines('log').length, 5);
});

test('tasks that differ only in their cores keep their own results', async (t) => {
  const place = workplace(t);
  for (const cores of ['1,2', '3,2'])
    await place.ioc(`each --set c=${cores} --cores {c} --host-cores 4 -- printenv OMP_NUM_THREADS`);
  t.deepEqual(place.outputs(), ['3\n', '2\n']);
});

for (const program of ['./note', 'sh note', 'sh -o errexit note.sh', '--shell -- ./note']) {
  test(`a program that has changed is refused until told --keep or --redo: ${program}`, async (t) => {
    const [name] = /note.*/.exec(program);
    const place = workplace(t, { [name]: NOTE });
    await place.ioc(`each --set n=1 ${program} {n}`);
    place.write(name, `${NOTE}# mended\n`);
    const { code, stderr } = await place.ioc(`each --set n=1,2 ${program} {n}`);
    t.is(code, 2);
    t.regex(stderr, /note\S* has changed since it finished 1 task.*--keep.*--redo/);
    await place.ioc(`each --keep --set n=1,2 ${program} {n}`);
    t.deepEqual(place.lines('log'), ['1', '2']);
    await place.ioc(`each --redo --set n=1 ${program} {n}`);
    t.deepEqual(place.lines('log'), ['1', '2', '1']);
  });
}

test('tasks share the cores and the GPUs, and are told which are theirs', async (t) => {
  const solve = `#!/bin/sh
    for gpu in $(echo $CUDA_VISIBLE_DEVICES | tr , ' '); do mkdir gpu$gpu || exit 1; done
    echo +$1 >>log; echo $OMP_NUM_THREADS $CUDA_VISIBLE_DEVICES | tr -d 457; sleep 0.1; echo -$1 >>log
    for gpu in $(echo $CUDA_VISIBLE_DEVICES | tr , ' '); do rmdir gpu$gpu; done`;
  const place = workplace(t, { solve });
  const line = 'each --set c=1,3,9 --set g=0,1,2 --cores {c} --gpus {g} --host-cores 4 -- ./solve {c}';
  const { code, stdout } = await place.ioc(line, { env: { CUDA_VISIBLE_DEVICES: '4,5,7', OMP_NUM_THREADS: '8' } });
  t.is(code, 1);
  t.regex(stdout, /c=9 g=0 needs more cores, memory or GPUs than any host has/);
  t.deepEqual(place.outputs(), ['1\n', '1 \n', '1 ,\n', '3\n', '3 \n', '3 ,\n', '', '', '']);
  let busy = 0;
  t.true(place.lines('log').every((change) => (busy += Number(change)) <= 4));
});

test('a task that runs too long, crashes or cannot start fails alone', async (t) => {
  const place = workplace(t, {
    slow: '#!/bin/sh\necho begun; sleep 100',
    crash: '#!/bin/sh\nkill -SEGV $$',
    fine: NOTE,
  });
  const { code, stdout } = await place.ioc('each --set p=slow,crash,none,fine --timeout 1s -- ./{p}');
  t.is(code, 1);
  t.regex(stdout, /p=slow ran for longer than its timeout[^]*begun[^]*killed by SIGSEGV[^]*none was not found/);
  t.deepEqual(place.column('signal'), ['SIGTERM', 'SIGSEGV', '', '']);
  t.deepEqual(place.column('status'), ['failed', 'failed', 'failed', 'done']);
});

test('a folder of version 1 is resumed', async (t) => {
  const place = workplace(t);
  cpSync(`${import.meta.dirname}/fixtures/sweep-1`, place.path('sweep'), { recursive: true });
  t.regex((await place.ioc('status')).stdout, /2 tasks: 1 done, 1 failed/);
  const { stderr } = await place.ioc('each --keep --set n=1,0,2 -- expr {n}');
  t.regex(stderr, /1 of 3 tasks is done already/);
  t.deepEqual(place.outputs(), ['1\n', '0\n', '2\n']);
  t.is(place.column('host')[0], 'alpha');
});
