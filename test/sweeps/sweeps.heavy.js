import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { scratchFolder } from '../support/folders.js';
import { run, runJob, vendors } from '../support/jobs.js';
import { killAndResume, program } from './support.js';

const scratch = scratchFolder(test);
const folderFor = (name) => mkdirSync(join(scratch, name), { recursive: true });

for (const vendor of vendors) {
  test.serial(`${vendor}: a sweep survives eight kills`, (t) =>
    killAndResume(t, vendor, folderFor(vendor), { kills: 8, seed: 2 }),
  );
}

test.serial('a million tasks resume in under 300 MB', async (t) => {
  const args = [join(import.meta.dirname, 'million.js'), join(scratch, 'million')];
  const sweep = async () => JSON.parse((await run(process.execPath, args, { timeout: 300_000 })).stdout);
  const sum = (1e6 * (1e6 - 1)) / 2;
  t.like(await sweep(), { ran: 1e6, sum });
  const resumed = await sweep();
  t.like(resumed, { ran: 0, sum });
  t.true(resumed.peakMb < 300, `${resumed.peakMb} MB`);
});

test.serial('the fresh claim of a job that died on another host is waited out', async (t) => {
  const folder = folderFor('claimed');
  mkdirSync(join(folder, 'journal.lock'));
  writeFileSync(join(folder, 'journal.lock', 'elsewhere-77-1-abcd@beta'), '5');
  t.like(await runJob(vendors[0], 2, [program, 'large', folder]), { code: 0, stderr: '' });
});

test.serial('the journal is synced while its own rank is in a long synchronous handler', async (t) => {
  const folder = folderFor('synced');
  const log = join(folder, 'calls');
  const traced = ['-f', '-o', log, '-e', 'trace=fdatasync,pwrite64', process.execPath, program, 'endlessAlone', folder];
  await run('strace', traced, { env: { EXPECTED_SIZE: '1' } });
  const calls = readFileSync(log, 'utf8').match(/pwrite64|fdatasync/g);
  t.true(calls.filter((call) => call === 'pwrite64').length > 2);
  t.is(calls.at(-1), 'fdatasync');
});
