import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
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
      runProgram('no-such-solver', [], { input: '', stdout: '/dev/null' }),
      runProgram('true', [], { stdout: '/dev/null', stderr: '/no/such/folder' }),
      runProgram('sleep', ['100'], { input: '', signal: AbortSignal.timeout(50) }),
    ]);
  await calls();
  const spawner = (await shell('echo $PPID')).stdout.trim();
  const open = () => ['self', spawner].map((pid) => readdirSync(`/proc/${pid}/fd`));
  const before = open();
  await calls();
  t.deepEqual(open(), before);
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

test('a failure quotes stdout if stderr is empty, and has the end of both', async (t) => {
  const error = await t.throwsAsync(shell('echo no mesh; exit 1'), failed(/exited with code 1:\nno mesh$/));
  t.like(error, { stdout: 'no mesh\n', stderr: '' });
});

test('a program that is killed below a script has its signal', async (t) => {
  const error = await t.throwsAsync(shell(`set -e; sh -c 'kill -KILL $$'; echo done`), failed(/137.*SIGKILL/));
  t.like(error, { exitCode: 137, signal: 'SIGKILL' });
  t.like(await t.throwsAsync(shell('exit 129')), { exitCode: 129, signal: null });
});

test('output that is not UTF-8 is refused, or given as it is asked for', async (t) => {
  const print = (encoding) => shell(`printf '\\211P\\377'; printf '\\351' >&2`, { encoding });
  await t.throwsAsync(print(), failed(/not UTF-8.*encoding: 'buffer'/));
  t.deepEqual(await print('latin1'), { stdout: '\x89Pÿ', stderr: 'é' });
  t.deepEqual(await print('buffer'), { stdout: Buffer.of(0x89, 0x50, 0xff), stderr: Buffer.of(0xe9) });
});

test('streams go to files of any size, apart or together', async (t) => {
  const [out, err] = ['out', 'err'].map((name) => join(scratch(t), name));
  writeFileSync(err, 'from an earlier run');
  const script = 'echo 1; echo 2 >&2; echo 3; exit $1';
  t.deepEqual(await shell(script, { stdout: out, stderr: err }, '0'), { stdout: '', stderr: '' });
  t.deepEqual([readFileSync(out, 'utf8'), readFileSync(err, 'utf8')], ['1\n3\n', '2\n']);
  await t.throwsAsync(shell(script, { stdout: out, stderr: out }, '1'), failed(/code 1:\n1\n2\n3$/));
  t.is(readFileSync(out, 'utf8'), '1\n2\n3\n');
  await t.notThrowsAsync(runProgram('head', ['-c', '300M', '/dev/zero'], { stdout: '/dev/null' }));
});

test('output that cannot be written fails the call', async (t) => {
  await t.throwsAsync(runProgram('yes', [], { stdout: '/dev/full' }), failed(/stdout written to .dev.full: ENOSPC/));
  await t.throwsAsync(runProgram('true', [], { stderr: '/no/such/log' }), failed(/not be started: ENOENT.*such.log/));
});

test('a writer that a program has started is waited for', async (t) => {
  const stdout = join(scratch(t), 'out');
  await shell('(sleep 1.2; echo late) & echo early', { stdout });
  t.is(readFileSync(stdout, 'utf8'), 'early\nlate\n');
});

test('what a failed program leaves on its pipes is not waited for', async (t) => {
  const { stdout } = await t.throwsAsync(shell('sleep 100 & echo $!; exit 1'), failed(/code 1/));
  t.false(isRunning(Number(stdout)));
});

test('killAfter is the time between SIGTERM and SIGKILL', async (t) => {
  const script = `trap 'sleep $2; echo saved >"$1.state"; exit' TERM; echo $$ >"$1"; sleep 100 & wait`;
  const saves = async (killAfter, seconds) => {
    const [file, controller] = [join(scratch(t), 'pids'), new AbortController()];
    const running = shell(script, { signal: controller.signal, killAfter }, file, seconds);
    await awaitPids(t, file, 1);
    controller.abort(new Error('enough'));
    await t.throwsAsync(running, { message: 'enough' });
    return existsSync(`${file}.state`);
  };
  t.deepEqual(await Promise.all([saves(0, '0'), saves(60_000, '2.2')]), [false, true]);
});

test('many programs at once each get their own input and output', async (t) => {
  const inputs = Array.from({ length: 300 }, (_, index) => `${index} `.repeat(index * 50));
  const outputs = await Promise.all(inputs.map((input) => runProgram('cat', [], { input })));
  t.true(outputs.every(({ stdout }, index) => stdout === inputs[index]));
});

test("the user's count of threads stands for the other libraries too", async (t) => {
  const counts = async (env) =>
    (await shell('echo $OMP_NUM_THREADS,$MKL_NUM_THREADS,$NUMBA_NUM_THREADS', { env })).stdout;
  t.is(await counts({ OMP_NUM_THREADS: '3', MKL_NUM_THREADS: '5' }), '3,5,3\n');
  t.is(await counts({ OMP_NUM_THREADS: undefined }), ',,\n');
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

for (const start of ['sleep 100 >/dev/null 2>&1', 'timeout 100 sleep 100 >/dev/null 2>&1']) {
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

test.serial('a daemon that leaves the session after the program has exited is not waited for', async (t) => {
  const file = join(scratch(t), 'pids');
  const daemon = `exec setsid sh -c 'echo $$ >"$0"; exec sleep 1000 >/dev/null 2>&1' "$1"`;
  await shell(`(while [ -e /proc/$$ ]; do sleep 0.05; done; ${daemon}) &`, { killAfter: 1e6 }, file);
  t.true((await awaitPids(t, file, 1)).every(isRunning));
});

test('a cwd that goes up from a link leads where the system says', async (t) => {
  const link = join(scratch(t), 'link');
  symlinkSync('/proc/sys', link);
  t.is((await runProgram('pwd', ['-P'], { cwd: `${link}/..` })).stdout, '/proc\n');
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
    [['true', [], { stdout: 'inherit' }], /a path/],
    [['true', [], { encoding: 'hex' }], /'buffer'/],
    [['true', [], { killAfter: -1 }], /milliseconds/],
  ];
  for (const [args, message] of calls)
    await t.throwsAsync(runProgram(...args), { code: 'ERR_PROCESS_ARGUMENT', message });
});
