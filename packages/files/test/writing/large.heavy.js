import { statSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { run, runJob, vendors } from '../../../../test/support/jobs.js';
import { fixture, folderFor, numpy } from '../support.js';

const timeout = 600_000;
const MOST_GROWTH_MIB = 200;

async function checkGrowth(t, vendor, size, args, env) {
  const { code, stdout, stderr } = await runJob(vendor, size, [fixture('rank.js'), ...args], { timeout, env });
  t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
  t.log(`memory grew by ${stdout.trim()} MiB`);
  t.true(JSON.parse(stdout) < MOST_GROWTH_MIB);
}

for (const [vendor, FILE, count, reader] of [
  [vendors[0], 'out', 23_000_000, 'cat'],
  [vendors.at(-1), 'out.gz', 8_000_000, 'zcat'],
]) {
  test.serial(`${vendor}: a synchronous loop writes gigabytes to ${FILE} in little memory`, async (t) => {
    const folder = folderFor(t);
    await checkGrowth(t, vendor, 2, ['lines', folder, `${count}`], { FILE });
    const script = `${reader} ${FILE} | cmp - <(seq -f '%.0f ${'.'.repeat(90)}' ${2 * count})`;
    t.like(await run('bash', ['-o', 'pipefail', '-c', script], { cwd: folder, timeout }), { code: 0, stdout: '' });
    if (reader === 'cat') t.true(statSync(join(folder, FILE)).size > 2 ** 32);
  });
}

for (const [vendor, size] of [
  [vendors[0], 1],
  [vendors.at(-1), 3],
]) {
  test.serial(`${vendor}: an array past 4 GiB goes from NumPy to ${size} ranks and back`, async (t) => {
    const folder = folderFor(t);
    const rows = 2 ** 19 + 1001;
    const fill = `a = np.lib.format.open_memmap('in.npy', 'w+', '>f8', (${rows}, 1024))
a[:, 7] = np.arange(${rows}) * 2; a.flush()`;
    numpy(folder, fill);
    await checkGrowth(t, vendor, size, ['array', folder]);
    const check = `a = np.load('out.npy', mmap_mode='r'); n = np.arange(${rows})
print(a.shape, np.array_equal(a[:, 7], 3 * n), np.array_equal(a.sum(axis=1), 1026 * n))`;
    t.is(numpy(folder, check), `(${rows}, 1024) True True\n`);
  });
}

for (const vendor of vendors) {
  test.serial(`${vendor}: a checkpoint of 2 GiB is saved and opened in little more memory than its maps`, async (t) => {
    const args = ['blobs', folderFor(t), '2048'];
    await checkGrowth(t, vendor, 2, args);
    await checkGrowth(t, vendor, 3, args);
  });
}
