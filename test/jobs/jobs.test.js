import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import test from 'ava';
import { root, run, runJob, vendors } from '../support/jobs.js';

const scratch = mkdtempSync(join(tmpdir(), 'jobs-'));
test.after.always(() => rmSync(scratch, { recursive: true }));

test.serial('a rank opens at most 25 files of ours', async (t) => {
  const log = join(scratch, 'opens');
  const program = [process.execPath, join(import.meta.dirname, 'start-up.js')];
  t.like(await run('strace', ['-f', '-z', '-e', 'trace=openat', '-o', log, ...program]), { stdout: '1 of 1\n' });
  const ours = readFileSync(log, 'utf8')
    .split('\n')
    .filter((line) => line.includes(join(root, 'packages')) || line.includes('@mpi-ioc'));
  t.regex(ours.join(), /\.node"/);
  t.true(ours.length <= 25, ours.join('\n'));
});

for (const vendor of vendors) {
  async function linesOf(t, size, program, ...args) {
    const command = [join(import.meta.dirname, program), ...args];
    const { code, stdout, stderr } = await runJob(vendor, size, command, { timeout: 150_000 });
    t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
    return stdout.trim().split('\n').sort();
  }

  test.serial(`${vendor}: tasks that await a later one finish, although the ranks never stop polling`, async (t) => {
    t.deepEqual(await linesOf(t, 2, 'beside-chatter.js'), [Array(9).fill(7).join()]);
  });

  test.serial(`${vendor}: a task that computes between calls of drain() keeps its place`, async (t) => {
    t.deepEqual(await linesOf(t, 2, 'draining-task.js'), ['1,1,1']);
  });

  test.serial(`${vendor}: an into may be overwritten at once, however slow another rank is`, async (t) => {
    t.deepEqual(await linesOf(t, 2, 'overwritten-into.js'), ['3', '3']);
    t.deepEqual(await linesOf(t, 3, 'overwritten-into.js'), ['6', '6', '6']);
  });

  test.serial(`${vendor}: large arrays pad a small heap, but not one that has a low limit`, async (t) => {
    const program = join(import.meta.dirname, 'heap-after-arrays.js');
    for (const [limit, stdout] of [
      [32, 'unpadded 200\n'],
      [2048, 'padded 200\n'],
    ])
      t.like(await runJob(vendor, 2, [`--max-old-space-size=${limit}`, '--expose-gc', program]), { code: 0, stdout });
  });

  test.serial(`${vendor}: two dispatchers run on the halves of a world, beside raw traffic`, async (t) => {
    t.deepEqual(await linesOf(t, 4, 'halves.js'), [
      'world 0 is 0 of 2 with 500 hits',
      'world 1 is 0 of 2 with 1000 hits',
      'world 2 is 1 of 2 with 500 hits',
      'world 3 is 1 of 2 with 1000 hits',
    ]);
  });

  test.serial(`${vendor}: the ranks of a host reach each other's doorbells`, async (t) => {
    t.deepEqual(await linesOf(t, 2, 'start-up.js'), ['2 of 2', '2 of 2']);
  });

  test.serial(`${vendor}: collectives start in the order of the calls, whatever is queued`, async (t) => {
    t.deepEqual(await linesOf(t, 3, 'call-order.js'), Array(3).fill('3 3 3 3 3 3'));
  });

  test.serial(`${vendor}: a result, small or large, leaves while the next handler computes`, async (t) => {
    await linesOf(t, 2, 'overlap.js', join(scratch, vendor));
  });

  test.serial(`${vendor}: a trace puts the handlers of all ranks on one time axis`, async (t) => {
    const file = join(scratch, `${vendor}.json`);
    await linesOf(t, 3, 'relay.js', file);
    const slices = JSON.parse(readFileSync(file, 'utf8')).traceEvents.filter(({ ph }) => ph === 'X');
    t.is(
      slices
        .sort((a, b) => a.ts - b.ts)
        .map(({ tid }) => tid)
        .join(''),
      '012012012',
    );
  });
}
