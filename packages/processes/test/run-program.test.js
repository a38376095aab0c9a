import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ProcessError, runProgram } from '@mpi-ioc/processes';
import test from 'ava';
import { awaitPids, FAMILY, isRunning, pidsIn, scratch } from './support.js';

const shell = (script, options, ...args) => runProgram('sh', ['-c', script, 'sh', ...args], options);
const failed = (message) => ({ instanceOf: ProcessError, code: 'ERR_PROCESS_FAILED', message });

test('arguments pass through no shell', async (t) => {
  const args = ['$HOME', '*', 'a b', '"; exit 1', '', 'é\n'];
  t.deepEqual(await runProgram('printf', ['%s|', ...args]), { stdout: `${args.join('|')}|`, stderr: '' });
});

test('stdin is the input, or empty, and need not be read', async (t) => {
  const input = 'é'.repeat(3 << 20);
  t.true((await runProgram('cat', [], { input })).stdout === input);
  t.is((await runProgram('cat', [], { input: Uint8Array.of(65) })).stdout, 'A');
  t.is((await runProgram('cat')).stdout, '');
  t.is((await runProgram('true', [], { input })).stdout, '');
});

test('a program can open its streams by name, early or late', async (t) => {
  const script = 'echo a; echo b >/dev/stdout; echo c >&2; sleep 0.1; cat /dev/stdin | tee /dev/stderr';
  t.deepEqual(await shell(script, { input: 'd\n' }), { stdout: 'a\nb\nd\n', stderr: 'c\nd\n' });
  t.deepEqual(await shell(script), { stdout: 'a\nb\n', stderr: 'c\n' });
  const input = 'x'.repeat(1 << 20);
  t.true((await runProgram('cat', ['/dev/stdin'], { input })).stdout === input);
});

test.serial('no descriptor stays open, however a call ends', async (t) => {
  const calls = () =>
    Promise.allSettled([
      runProgram('true', [], { input: 'x'.repeat(1 << 20) }),
      runProgram('no-such-solver', [], { input: '' }),
      runProgram('sleep', ['100'], { input: '', signal: AbortSignal.timeout(50) }),
    ]);
  await calls();
  const before = readdirSync('/proc/self/fd');
  await calls();
  t.deepEqual(readdirSync('/proc/self/fd'), before);
});

test.serial("a process that has been given an ended program's id gets no signal", async (t) => {
  const { kill } = process;
  t.teardown(() => (process.kill = kill));
  const sent = [];
  // Every id seems to be in use, and nothing is sent.
  process.kill = (pid, signal) => (signal !== 0 && sent.push([pid, signal]), true);
  await runProgram('true');
  t.deepEqual(sent, []);
});

test('env adds and removes, and cwd is where a relative program is found', async (t) => {
  const cwd = scratch(t);
  writeFileSync(join(cwd, 'solve'), '#!/bin/sh\necho "$(pwd) $A ${HOME-none}"; echo "$PATH" >&2', { mode: 0o755 });
  const output = await runProgram('./solve', [], { cwd, env: { A: 'a', HOME: undefined } });
  t.deepEqual(output, { stdout: `${cwd} a none\n`, stderr: `${process.env.PATH}\n` });
});

test('a failure has the exit code or the signal, and the end of stderr', async (t) => {
  const error = await t.throwsAsync(shell('seq 100000 >&2; exit 3'), failed(/exited with code 3:\n99981\n[^]*100000$/));
  t.like(error, { exitCode: 3, signal: null });
  t.is(error.stderr.length, 16 * 1024);
  t.true(error.stderr.endsWith('\n100000\n'));
  t.like(await t.throwsAsync(shell('kill -SEGV $$'), failed(/killed by SIGSEGV\.$/)), { signal: 'SIGSEGV' });
});

test('a program that cannot be started says why', async (t) => {
  const cwd = scratch(t);
  writeFileSync(join(cwd, 'data'), '');
  writeFileSync(join(cwd, 'script'), '#!/no/such/shell\n', { mode: 0o755 });
  const missing = await t.throwsAsync(runProgram('./solve', [], { cwd }), failed(/\.\/solve was not found\.$/));
  t.like(missing, { exitCode: null, signal: null, cause: { code: 'ENOENT' } });
  await t.throwsAsync(runProgram('no-such-solver'), failed(/not found on the PATH/));
  await t.throwsAsync(runProgram('./data', [], { cwd }), failed(/not an executable file/));
  await t.throwsAsync(runProgram('./script', [], { cwd }), failed(/interpreter/));
  await t.throwsAsync(runProgram('true', [], { cwd: join(cwd, 'data') }), failed(/no folder/));
  await t.throwsAsync(runProgram('true', ['x'.repeat(1 << 20)]), failed(/^.{0,300}too long\.$/));
});

test('output past the limit ends the program', async (t) => {
  await t.throwsAsync(runProgram('yes'), failed(/^yes printed more than 256 MiB on stdout/));
});

test('the signal ends all that the program has started, even what ignores SIGTERM', async (t) => {
  const file = join(scratch(t), 'pids');
  const controller = new AbortController();
  const script = `trap 'sleep 0.1; echo saved >"$1.state"; exit' TERM; ${FAMILY}`;
  const running = shell(script, { signal: controller.signal }, file);
  const pids = await awaitPids(t, file, 4);
  controller.abort(new Error('enough'));
  await t.throwsAsync(running, { is: controller.signal.reason });
  t.deepEqual(pids.filter(isRunning), []);
  t.is(readFileSync(`${file}.state`, 'utf8'), 'saved\n');
});

test('a call settles only when what it has killed is gone, though that holds none of its streams', async (t) => {
  // Its memory makes it slow to die, and any of its threads may be the last.
  const solver = `
    process.on('SIGTERM', () => {});
    globalThis.matrix = Buffer.alloc(256 << 20, 1);
    fs.writeFileSync(process.argv[1], String(process.pid));
    setTimeout(() => {}, 100_000);`;
  const [file, controller] = [join(scratch(t), 'pids'), new AbortController()];
  const script = '"$@" >/dev/null 2>&1 & wait';
  const running = shell(script, { signal: controller.signal }, process.execPath, '-e', solver, file);
  const [pid] = await awaitPids(t, file, 1);
  controller.abort(new Error('enough'));
  await t.throwsAsync(running, { is: controller.signal.reason });
  t.false(isRunning(pid));
});

test.serial("after a task's timeout, the end of the program's stderr is printed", async (t) => {
  const [printed, { error }] = [[], console];
  console.error = (text) => printed.push(text);
  t.teardown(() => (console.error = error));
  for (const code of ['ERR_IOC_TIMEOUT', 'ABORT_ERR']) {
    const [file, controller] = [join(scratch(t), code), new AbortController()];
    const running = shell('echo stuck at 3 >&2; echo $$ >"$1"; exec sleep 100', { signal: controller.signal }, file);
    await awaitPids(t, file, 1);
    controller.abort(Object.assign(new Error('ended'), { code }));
    await t.throwsAsync(running, { code });
  }
  t.regex(printed.join('|'), /^mpi-ioc: sh -c [^|]* was ended at its timeout\. .*:\nstuck at 3$/);
});

test('a signal that has fired starts nothing', async (t) => {
  const file = join(scratch(t), 'pids');
  await t.throwsAsync(shell('echo $$ >"$1"', { signal: AbortSignal.abort(new Error('late')) }, file), {
    message: 'late',
  });
  t.deepEqual(pidsIn(file), []);
});

for (const start of ['sleep 100', 'timeout 100 sleep 100 >/dev/null 2>&1']) {
  test(`what a program leaves running is ended: ${start}`, async (t) => {
    const { stdout } = await shell(`${start} & sleep 0.1; echo $!`);
    t.regex(stdout, /^\d+\n$/);
    t.false(isRunning(Number(stdout)));
  });
}

test('what a program leaves running is ended, though it keeps handing over to a child', async (t) => {
  const cwd = scratch(t);
  // The chain ends with the folder at the latest. `timeout` gives it a group of its own.
  writeFileSync(join(cwd, 'relay'), 'sh relay &');
  for (let round = 0; round < 10; round++) {
    await shell('flock --nonblock lock timeout 100 sh relay >/dev/null 2>&1; sleep 0.02', { cwd });
    await t.notThrowsAsync(runProgram('flock', ['--nonblock', 'lock', 'true'], { cwd }));
  }
});

test('the out-of-memory killer takes a program before its rank', async (t) => {
  t.is((await shell('read -r line; cat /proc/$$/oom_score_adj', { input: '\n' })).stdout, '1000\n');
});

test('bad arguments are refused', async (t) => {
  const calls = [
    [[''], /file/],
    [['true', 'a b'], /array of strings/],
    [['true', [1]], /args\[0\]/],
    [['true', ['\0']], /null characters/],
    [['true', [], { shell: true }], /no option 'shell'/],
    [['true', [], new AbortController().signal], /the options/],
    [['true', [], { signal: 1 }], /AbortSignal/],
    [['true', [], { env: { 'A=B': '' } }], /name/],
    [['true', [], { input: 1 }], /input/],
  ];
  for (const [args, message] of calls)
    await t.throwsAsync(runProgram(...args), { code: 'ERR_PROCESS_ARGUMENT', message });
});
