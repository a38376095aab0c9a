import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import os from 'node:os';
import test from 'ava';
import * as api from '../dist/index.js';

const entry = JSON.stringify(new URL('../dist/index.js', import.meta.url));

/** Runs a function body in a fresh process, started through `wrapper`, and gives its result. */
function inFreshProcess(body, wrapper = []) {
  const source = `
    import { createRequire } from 'node:module';
    const require = createRequire(${entry});
    const load = () => import(${entry});
    const collect = async () => (await load()).collectCapabilities();
    const loaded = () => Object.keys(require.cache).some((path) => path.includes('systeminformation'));
    console.log(JSON.stringify(await (async () => { ${body} })()));`;
  const [command, ...args] = [...wrapper, process.execPath, '--input-type=module', '--eval', source];
  return JSON.parse(execFileSync(command, args, { encoding: 'utf8', timeout: 60_000 }));
}

test('the package exports two functions', (t) => {
  t.deepEqual(Object.keys(api), ['collectCapabilities', 'memoryBudgets']);
});

test('the figures describe this host', async (t) => {
  const before = os.uptime();
  const { host, cores, usableCores, ramBytes, availableRamBytes, memoryLimitBytes, load, uptimeSeconds, ...rest } =
    await api.collectCapabilities();
  t.deepEqual(rest, {});
  t.deepEqual([host, cores, ramBytes], [os.hostname(), os.cpus().length, os.totalmem()]);
  t.true(Number.isInteger(usableCores) && usableCores >= 1 && usableCores <= cores);
  for (const bytes of [availableRamBytes, memoryLimitBytes]) {
    t.true(Number.isInteger(bytes) && bytes > 0 && bytes <= ramBytes);
  }
  t.deepEqual(load.map(Number.isFinite), [true, true, true]);
  t.true(uptimeSeconds >= before && uptimeSeconds <= os.uptime());
});

test('arguments given to it as a callback are ignored', async (t) => {
  const [called] = await Promise.all(['/nowhere'].map(api.collectCapabilities));
  t.is(called.memoryLimitBytes, (await api.collectCapabilities()).memoryLimitBytes);
});

test("taskset narrows usableCores, and leaves the host's cores", (t) => {
  const [, cpu] = /Cpus_allowed_list:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'));
  t.like(inFreshProcess('return collect();', ['taskset', '-c', cpu]), { usableCores: 1, cores: os.cpus().length });
});

test('systeminformation is loaded by the call, not by the import', (t) => {
  t.deepEqual(inFreshProcess('await load(); const early = loaded(); await collect(); return [early, loaded()];'), [
    false,
    true,
  ]);
});

test('no child process or pending work is left', (t) => {
  const result = inFreshProcess(`
    await load();
    await new Promise(setImmediate);
    // From Node 22 on, the pipe of stderr is among these.
    const before = process.getActiveResourcesInfo().length;
    await collect();
    const pending = process.getActiveResourcesInfo().length - before;
    const { readText, field } = await import(new URL('kernel-files.js', ${entry}));
    const parentOf = (pid) => Number(field(readText('/proc', pid, 'status'), 'PPid'));
    const children = require('node:fs').readdirSync('/proc').filter((pid) => parentOf(pid) === process.pid);
    return { pending, children, seesParents: parentOf('self') === process.ppid };`);
  t.deepEqual(result, { pending: 0, children: [], seesParents: true });
});

const recordStarts = `
  const started = [];
  for (const name of ['exec', 'execFile', 'fork', 'spawn', 'execSync', 'execFileSync', 'spawnSync']) {
    require('node:child_process')[name] = () => started.push(name);
  }
  require('node:module').syncBuiltinESMExports();`;

test('no process is started, since some MPIs abort on a fork', (t) => {
  t.deepEqual(inFreshProcess(`${recordStarts} await collect(); return [loaded(), started];`), [true, []]);
});

const fakeOs = `Object.assign(require('node:os'), { totalmem: () => 8000, freemem: () => 3000 });`;
const fakeMem = (mem) => `require('systeminformation/linux/mem').mem = ${mem};`;

test("systeminformation's memory figures come first", (t) => {
  const result = inFreshProcess(
    `${fakeOs} ${fakeMem('async () => ({ total: 9000, available: 5000 })')} return collect();`,
  );
  t.like(result, { ramBytes: 9000, availableRamBytes: 5000 });
});

for (const [when, setUp] of [
  ['systeminformation rejects', fakeMem('() => Promise.reject(new Error())')],
  ['systeminformation gives no numbers', fakeMem('async () => ({ total: NaN, available: null })')],
  ['the system is not Linux', `Object.defineProperty(process, 'platform', { value: 'darwin' });`],
]) {
  test(`os gives the memory figures when ${when}`, (t) => {
    const result = inFreshProcess(`${setUp} ${fakeOs} return collect();`);
    t.like(result, { ramBytes: 8000, availableRamBytes: 3000, memoryLimitBytes: 8000 });
  });
}

test('when nothing can be read, every figure is still a number', (t) => {
  const result = inFreshProcess(`
    await load();
    const fail = () => { throw new Error('denied'); };
    ${fakeMem('fail')}
    require('node:fs').readFileSync = fail;
    Object.assign(require('node:os'), {
      hostname: fail, uptime: fail, totalmem: fail, cpus: () => [], freemem: () => NaN, loadavg: () => [NaN, -1],
    });
    require('node:module').syncBuiltinESMExports();
    return collect();`);
  t.deepEqual(result, {
    host: 'localhost',
    cores: 1,
    usableCores: 1,
    ramBytes: 0,
    availableRamBytes: 0,
    memoryLimitBytes: 0,
    load: [0, 0, 0],
    uptimeSeconds: 0,
  });
});
