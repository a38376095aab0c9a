// What depends on how the parent process was started, or on how it ends.
import { join } from 'node:path';
import test from 'ava';
import { build } from 'esbuild';
import { root, run } from '../../../test/support/jobs.js';
import { awaitPids, fixture, isRunning, scratch, until } from './support.js';

const PRELUDE = `
  import { isolated, runProgram } from '@mpi-ioc/processes';
  const inChild = isolated(${JSON.stringify(fixture('tasks.js'))});`;

const parent = (script, flags = [], options = {}) =>
  run(process.execPath, [...flags, '--input-type', 'module', '-e', PRELUDE + script], { cwd: root, ...options });

test.serial("a child's output is all passed on before its result, and the parent then ends by itself", async (t) => {
  const { code, stdout, stderr } = await parent(`await inChild(['print', 30_000]); console.log('done');`);
  t.deepEqual({ code, stderr }, { code: 0, stderr: 'err\n' });
  t.true(stdout === `${Array.from({ length: 30_000 }, (_, line) => `out ${line}\n`).join('')}done\n`);
});

test.serial('a child, and what it starts, can open its output by name', async (t) => {
  const { code, stdout, stderr } = await parent(`await inChild(['printByName']);`);
  t.deepEqual({ code, stdout, stderr }, { code: 0, stdout: 'out\n', stderr: 'err\n' });
});

test.serial('none of the output is lost when it is read slowly', async (t) => {
  const task = "export default () => { for (let i = 0; i < 300; i++) process.stdout.write('x'.repeat(100_000)); }";
  const script = `${PRELUDE} await isolated(${JSON.stringify(`data:text/javascript,${task}`)})();`;
  const pipeline = '"$0" --input-type=module -e "$1" | { sleep 1; wc -c; }';
  t.like(await run('sh', ['-c', pipeline, process.execPath, script], { cwd: root }), { stdout: '30000000\n' });
});

test.serial('output that is no longer read ends nothing', async (t) => {
  const script = `${PRELUDE} for (let i = 0; i < 3; i++) await inChild(['print', 30_000]); console.error('done');`;
  const pipeline = '"$0" --input-type=module -e "$1" | head -n 1';
  const outcome = await run('sh', ['-c', pipeline, process.execPath, script], { cwd: root });
  t.like(outcome, { stdout: 'out 0\n', stderr: 'err\nerr\nerr\ndone\n' });
});

test.serial("a child has its parent's loader and folder, but no flag that would break it", async (t) => {
  const script = `
    process.execArgv.push('--inspect', '--inspect-port', '0', '--test', '--watch', '--watch-path=x', '--no-warnings');
    process.env.NODE_OPTIONS = '--inspect-brk=0 --no-deprecation';
    process.chdir('/');
    const { flags, cwd, env } = await isolated(${JSON.stringify(fixture('tasks.js'))})(['surroundings']);
    const doubled = await isolated(${JSON.stringify(fixture('typed.ts'))})(21);
    console.log(JSON.stringify({ flags, cwd, options: env.NODE_OPTIONS.trim(), doubled }));`;
  const { stdout, stderr } = await parent(script, ['--import', 'tsx']);
  t.is(stderr, '');
  const flags = ['--import', 'tsx', '--no-warnings'];
  t.deepEqual(JSON.parse(stdout), { flags, cwd: '/', options: '--no-deprecation', doubled: 42 });
});

test.serial('a program that kills its parent at once does not outlive it', async (t) => {
  const file = join(scratch(t), 'pids');
  const script = `await runProgram('sh', ['-c', 'echo $$ >${file}; kill -KILL $0; exec sleep 100', String(process.pid)]);`;
  t.like(await parent(script), { signal: 'SIGKILL' });
  const [pid] = await awaitPids(t, file, 1);
  await until(() => !isRunning(pid));
});

test.serial('a spawner that is killed takes its programs along, and is replaced', async (t) => {
  const file = join(scratch(t), 'pids');
  const script = `
    const killer = 'sleep 100 & echo $$ $! >${file}; sleep 0.1; kill -KILL $PPID; wait';
    console.log(await runProgram('sh', ['-c', killer]).catch(({ code, signal }) => code + signal));
    console.log((await runProgram('echo', ['again'])).stdout);`;
  t.like(await parent(script), { code: 0, stdout: 'ERR_PROCESS_FAILEDSIGKILL\nagain\n\n' });
  const pids = await awaitPids(t, file, 2);
  await until(() => !pids.some(isRunning));
});

test.serial('too few file descriptors give one clear error', async (t) => {
  const script = `${PRELUDE}
    const outcomes = await Promise.allSettled(Array.from({ length: 100 }, () => runProgram('sleep', ['0.3'])));
    console.log([...new Set(outcomes.map(({ reason }) => reason?.message ?? 'done'))].join('|'));`;
  const limited = 'ulimit -n 100; exec "$0" --input-type=module -e "$1"';
  const { stdout, stderr } = await run('sh', ['-c', limited, process.execPath, script], { cwd: root });
  t.is(stderr, '');
  t.regex(stdout, /^done\|sleep 0.3 could not be started: there are too few file descriptors[^|]*ulimit -n`\.\n$/);
});

for (const format of ['esm', 'cjs']) {
  test.serial(`a bundle in ${format} names the flag that it needs`, async (t) => {
    const outfile = join(scratch(t), format === 'esm' ? 'app.mjs' : 'app.cjs');
    const stdin = { contents: PRELUDE, resolveDir: root };
    await build({ stdin, bundle: true, platform: 'node', logLevel: 'silent', format, outfile });
    t.regex((await run(process.execPath, [outfile])).stderr, /--external:@mpi-ioc\/processes/);
  });
}
