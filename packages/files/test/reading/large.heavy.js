import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { runJob, vendors } from '../../../../test/support/jobs.js';
import { folderFor } from '../support.js';

const ROWS_PER_MB = 20_000;
const megabyte = Array.from({ length: ROWS_PER_MB }, (_, row) => `${String(row).padStart(44, 'name ')},12.5\n`).join(
  '',
);

function makeFile(t, megabytes, head, pack = (text) => text) {
  const path = join(folderFor(t), 'data');
  const packed = pack(megabyte);
  writeFileSync(path, pack(head));
  for (let written = 0; written < megabytes; written++) appendFileSync(path, packed);
  return path;
}

async function read(t, vendor, reader, path) {
  const program = fileURLToPath(new URL('fixtures/rank.js', import.meta.url));
  const { code, stdout, stderr } = await runJob(vendor, 2, [program, reader, path], { timeout: 600_000 });
  t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
  t.log(stdout.trim());
  return JSON.parse(stdout);
}

for (const [vendor, reader, pack] of [
  [vendors[0], 'rows'],
  [vendors.at(-1), 'lines'],
  [vendors.at(-1), 'rows', gzipSync],
]) {
  test.serial(`${vendor}: ${reader}${pack ? ' of gzip' : ''} take as much memory at 1 GB as at 100 MB`, async (t) => {
    const head = reader === 'rows' ? 'name,value\n' : '';
    const small = await read(t, vendor, reader, makeFile(t, 100, head, pack));
    const large = await read(t, vendor, reader, makeFile(t, 1000, head, pack));
    t.deepEqual([small.count, large.count], [100 * ROWS_PER_MB, 1000 * ROWS_PER_MB]);
    t.true(large.mebibytes < small.mebibytes + 60);
  });
}

test.serial('a stray quote at the start of 1 GB is refused at the limit', async (t) => {
  const { count, mebibytes } = await read(t, vendors[0], 'rows', makeFile(t, 1000, 'name,value\n"stray,1\n'));
  t.regex(count, /line 2: A quote in this row is not closed within 256 MiB/);
  t.true(mebibytes < 500);
});
