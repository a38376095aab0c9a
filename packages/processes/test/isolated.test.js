import assert from 'node:assert/strict';
import { randomFillSync } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isolated, ProcessError } from '@mpi-ioc/processes';
import test from 'ava';
import fc from 'fast-check';
import { range } from '../../../test/support/work.js';
import { awaitPids, fixture, isRunning, pidsIn, scratch, until } from './support.js';

const newHandler = (options) => isolated(pathToFileURL(fixture('tasks.js')), options);
const shared = newHandler();

test.serial('any value travels there and back', async (t) => {
  const value = { big: 2n ** 70n, when: new Date(7), map: new Map([[1, new Set([-0, NaN])]]), missing: undefined };
  value.self = value;
  t.deepEqual(await shared(['echo', value]), value);
  for (const plain of [undefined, null, '', 'é'.repeat(100_000)]) t.is(await shared(['echo', plain]), plain);
});

test.serial('small values, which JSON may carry, arrive as their clones do', async (t) => {
  const check = async (value) => assert.deepEqual(await shared(['echo', value]), structuredClone(value));
  const kinds = {
    withBigInt: true,
    withMap: true,
    withSparseArray: true,
    withBoxedValues: true,
    withNullPrototype: true,
  };
  await fc.assert(fc.asyncProperty(fc.oneof(fc.jsonValue(), fc.anything(kinds)), check), { numRuns: 500 });
  const holeAndExtra = Object.assign(new Array(1), { extra: 1 });
  const disguised = Object.defineProperty({ a: 1 }, 'toJSON', { value: () => 2 });
  for (const value of [-0, [NaN], { a: undefined }, '\ud800', holeAndExtra, disguised]) await check(value);
  const twice = {};
  const [first, second] = await shared(['echo', [twice, twice]]);
  t.is(first, second);
});

test.serial('a typed array keeps its class and content, and has its memory to itself', async (t) => {
  const classes = [Uint8Array, Uint8ClampedArray, Int16Array, Float32Array, Float64Array, BigInt64Array, DataView];
  for (const bytes of [0, 24, 16 * 1024, 5 << 20]) {
    const { buffer } = randomFillSync(new Uint8Array(bytes + 8));
    const views = [Buffer.from(buffer, 8), ...classes.map((Class) => new Class(buffer, 8))];
    const [again, ...echoes] = await shared(['echo', [views[0], ...views]]);
    t.is(again, echoes[0]);
    for (const [index, echo] of echoes.entries()) {
      t.is(echo.constructor, views[index].constructor);
      t.true(Buffer.from(echo.buffer).equals(views[0]));
    }
  }
});

test.serial('what cannot be cloned fails that task, and the child is kept', async (t) => {
  const pid = await shared(['pid']);
  const code = 'ERR_PROCESS_ENCODE';
  await t.throwsAsync(shared(['unclonable']), { code, message: /^The task's result cannot .*callback/ });
  await t.throwsAsync(shared(['echo', Symbol()]), { code, message: /^The task's input cannot/ });
  await t.throwsAsync(shared(['echo', new SharedArrayBuffer(1)]), { code });
  for (const hidden of [new URL('file:///a'), new Map([[1, { query: new URLSearchParams('a=1') }]])])
    await t.throwsAsync(shared(['echo', hidden]), { code });
  const empty = [{}, new Set(), new Date(0), /a/, Object(1n), new ArrayBuffer(0)];
  t.deepEqual(await shared(['echo', empty]), empty);
  t.is(await shared(['pid']), pid);
});

test.serial('what a task throws keeps its name, message, stack, code, cause and properties', async (t) => {
  const error = await t.throwsAsync(shared(['fails']), { name: 'FitError', message: 'no fit', code: 'E_FIT' });
  t.regex(error.stack, /fixtures\/tasks\.js:\d+/);
  t.deepEqual(error.residuals, Float32Array.of(1));
  t.true(error.cause instanceof AggregateError && error.cause.errors[0] instanceof RangeError);
  for (const value of ['text', { code: 7 }, undefined]) {
    t.deepEqual(await shared(['throws', value]).catch((thrown) => ({ thrown })), { thrown: value });
  }
});

test.serial('a promise that nothing can settle fails its task', async (t) => {
  await t.throwsAsync(shared(['never']), { message: /nothing can settle/ });
  t.is(await shared(['echo', 1]), 1);
});

const DEATHS = {
  segfault: [{ exitCode: null, signal: 'SIGSEGV' }, /tasks.js was killed by SIGSEGV:\nlast words$/],
  abort: [{ exitCode: null, signal: 'SIGABRT' }, /was killed by SIGABRT/],
  exit: [{ exitCode: 0, signal: null }, /exited with code 0:\nlast words$/],
  killed: [{ exitCode: null, signal: 'SIGKILL' }, /SIGKILL, perhaps for lack of memory/],
  uncaught: [{ exitCode: 1, signal: null }, /Error: out of the blue/],
};

// What children print as they die would pass for trouble in the tests' log.
test.before(() => (process.stderr.write = () => true));

for (const [how, [exit, message]] of Object.entries(DEATHS)) {
  test.serial(`${how}: the task runs once, and fails alone`, async (t) => {
    const log = join(scratch(t), 'log');
    const pid = await shared(['pid']);
    const expected = { instanceOf: ProcessError, name: 'ProcessError', code: 'ERR_PROCESS_FAILED', message };
    const error = await t.throwsAsync(shared(['die', { how, log }]), expected);
    t.like(error, exit);
    t.regex(error.stderr, /^last words\n/);
    t.deepEqual(pidsIn(log), [pid]);
    t.not(await shared(['pid']), pid);
  });
}

test.serial('a full heap fails its task', async (t) => {
  const run = newHandler({ maxHeapBytes: 32 << 20 });
  await t.throwsAsync(run(['hoard']), { code: 'ERR_PROCESS_FAILED', message: /heap out of memory\.$/ });
});

test.serial('a rejection that is not handled fails the task that made it', async (t) => {
  await t.throwsAsync(shared(['floating']), { code: 'ERR_PROCESS_FAILED', message: /never handled/ });
});

test.serial('a task that writes to the connection fails', async (t) => {
  await t.throwsAsync(shared(['scribble']), { code: 'ERR_PROCESS_FAILED', message: /descriptor 3/ });
});

test.serial('the signal kills an endless loop, and what it has started', async (t) => {
  const file = join(scratch(t), 'pids');
  const controller = new AbortController();
  const running = shared(['endless', file], 0, controller.signal);
  const pids = await awaitPids(t, file, 2);
  controller.abort(new Error('enough'));
  await t.throwsAsync(running, { is: controller.signal.reason });
  t.deepEqual(pids.filter(isRunning), []);
  await t.throwsAsync(shared(['echo'], 0, controller.signal), { is: controller.signal.reason });
});

test.serial('an abort while a child starts fails no other call', async (t) => {
  const run = newHandler();
  const controller = new AbortController();
  const calls = [controller.signal, controller.signal, undefined].map((signal) => run(['echo', 1], 0, signal));
  controller.abort('enough');
  t.like(await Promise.allSettled(calls), [{ reason: 'enough' }, { reason: 'enough' }, { value: 1 }]);
});

test.serial('a child that dies while idle fails no task, whether or not that has been noticed', async (t) => {
  const first = await shared(['pid']);
  process.kill(first, 'SIGKILL');
  const second = await shared(['pid']);
  process.kill(second, 'SIGKILL');
  await until(() => !isRunning(second));
  t.is(new Set([first, second, await shared(['pid'])]).size, 3);
});

test.serial('a child that dies with a task unread does not fail it', async (t) => {
  for (const ballast of [undefined, new Uint8Array(4 << 20)]) {
    const pid = await shared(['pid']);
    process.kill(pid, 'SIGSTOP');
    const running = shared(['pid', 0, ballast]);
    process.kill(pid, 'SIGKILL');
    t.not(await running, pid);
  }
});

for (const [how, unref] of [['exit'], ['segfault'], ['uncaught'], ['uncaught', true]]) {
  test.serial(`what a task leaves running fails no other: ${how}${unref ? ", unref'd" : ''}`, async (t) => {
    const run = newHandler();
    const first = await run(['trap', { how, unref }]);
    t.is(await run(['spring']), 'sprung');
    t.not(await run(['pid']), first);
  });
}

test.serial('a process that a task has awaited does not cost its child', async (t) => {
  const run = newHandler();
  t.is(await run(['awaitsProcess']), await run(['pid']));
});

test.serial('a child takes tasks again once what was left has ended', async (t) => {
  const file = join(scratch(t), 'pids');
  const run = newHandler();
  await run(['noteLater', file]);
  const [first] = await awaitPids(t, file, 1);
  t.true((await Promise.all(range(2).map(() => run(['pid', 100])))).includes(first));
});

test.serial('children are bounded in number, over all handlers', async (t) => {
  const most = Math.max(16, availableParallelism());
  const module = 'data:text/javascript,export default () => process.pid';
  const pids = await Promise.all(range(most + 4).map(() => isolated(module)()));
  t.true(pids.filter(isRunning).length <= most);
  const run = isolated(module);
  t.true(new Set(await Promise.all(range(4 * most).map(() => run()))).size <= most);
});

test.serial('calls that overlap get a child each, and later ones reuse those', async (t) => {
  const three = async () => (await Promise.all(range(3).map(() => shared(['pid', 1000])))).sort();
  const pids = await three();
  t.is(new Set(pids).size, 3);
  t.true(pids.includes(await shared(['pid'])));
});

test.serial("the job's status signal opens no debugger in a child", async (t) => {
  process.kill(await shared(['pid']), 'SIGUSR1');
  await shared(['pid', 100]);
  t.is((await shared(['surroundings'])).debugger, undefined);
});

for (const [HOW, message] of Object.entries({ throw: 'no licence', crash: /SIGSEGV/ })) {
  test.serial(`a module that cannot load (${HOW}) gives its error to all calls, from two processes`, async (t) => {
    const LOG = join(scratch(t), 'log');
    const run = isolated(fixture('unloadable.js'), { env: { LOG, HOW } });
    await Promise.all(range(20).map(() => t.throwsAsync(run(), { message })));
    await t.throwsAsync(run(), { message });
    t.is(pidsIn(LOG).length, 2);
    t.deepEqual(pidsIn(LOG).filter(isRunning), []);
  });
}

test.serial('a module that is missing, or exports no function, says so, and is tried again', async (t) => {
  const file = join(scratch(t), 'late.mjs');
  const run = isolated(file);
  await t.throwsAsync(run(), { code: 'ERR_MODULE_NOT_FOUND', message: /late\.mjs/ });
  writeFileSync(file, 'export default () => 7;');
  t.is(await run(), 7);
  await t.throwsAsync(isolated('data:text/javascript,export const a = 1')(), { message: /default export/ });
});

test.serial('a syntax error names the module that was being loaded', async (t) => {
  const file = join(scratch(t), 'broken.mjs');
  writeFileSync(file, 'export default (');
  const message = `Unexpected end of input (while loading file://${file})`;
  await t.throwsAsync(isolated(file)(), { instanceOf: SyntaxError, message });
});

test.serial('bad arguments are refused', async (t) => {
  const code = 'ERR_PROCESS_ARGUMENT';
  t.throws(() => isolated('./task.js'), { code, message: /import\.meta\.url/ });
  t.throws(() => newHandler({ maxHeap: 1 }), { code, message: /no option 'maxHeap'/ });
  t.throws(() => newHandler({ maxHeapBytes: 64 }), { code, message: /number of bytes/ });
  t.throws(() => newHandler({ env: { A: 1 } }), { code, message: /env\.A/ });
  await t.throwsAsync(shared(['echo'], 0, {}), { code, message: /AbortSignal/ });
});
