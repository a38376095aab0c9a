import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { run, vendors } from '../../../test/support/jobs.js';
import { app, contents, runApp, scratch, supportFile, withoutProgress } from './support/app.js';
import { regionBytes, spikyRegion } from './support/regions.js';

const GOOD = spikyRegion(2, 3).input;

function folderWith(t, files) {
  const cwd = scratch(t);
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(cwd, name), bytes);
  return cwd;
}

function assertRefused(t, job, ...lines) {
  t.like(job, { code: 1, stdout: '', stderr: lines.map((line) => `mpi-ioc-test-app: ${line}\n`).join('') });
}

test.serial('names every bad file and its fault, and starts no work', async (t) => {
  const foreign = 'not a region file: it does not start with "IOCREGN\\n"';
  const bad = {
    cut: [GOOD.subarray(0, -1), 'cut short: it has 67 bytes, and a file of 2 x 2 traces of 3 samples takes 68'],
    long: [Buffer.concat([GOOD, GOOD]), 'too long: it has 136 bytes, and a file of 2 x 2 traces of 3 samples takes 68'],
    stub: [GOOD.subarray(0, 13), 'cut short: it has 13 bytes, and the header alone takes 20'],
    blank: ['', 'cut short: it has 0 bytes, and the header alone takes 20'],
    text: ['hi\n', foreign],
    zipped: [gzipSync(GOOD), foreign],
    crlf: [Buffer.from(GOOD.toString('latin1').replaceAll('\n', '\r\n'), 'latin1'), foreign],
    newer: [Buffer.from(GOOD).fill(2, 8, 9), 'format version 2, and this release reads only version 1'],
    swapped: [
      Buffer.concat([GOOD.subarray(0, 8), Buffer.from(GOOD.subarray(8)).swap32()]),
      'big-endian, and region files are little-endian',
    ],
    hollow: [regionBytes(0, 3, []), 'empty: its header says 0 x 0 traces of 3 samples'],
    huge: [
      regionBytes(1024, 257, []),
      'too large: 1024 x 1024 traces of 257 samples take more than 1 GiB. Divide the region',
    ],
    missing: [undefined, 'no such file or directory'],
    folder: [undefined, 'a folder. Name the region files in it'],
    pipe: [undefined, 'not a regular file'],
  };
  const cwd = folderWith(t, { good: GOOD });
  for (const [name, [bytes]] of Object.entries(bad)) if (bytes !== undefined) writeFileSync(join(cwd, name), bytes);
  truncateSync(join(cwd, 'huge'), 20 + 1024 * 1024 * 257 * 4);
  mkdirSync(join(cwd, 'folder'));
  execFileSync('mkfifo', [join(cwd, 'pipe')]);

  const job = await runApp('memory', 3, ['regions', 'good', ...Object.keys(bad)], { cwd });
  assertRefused(t, job, ...Object.entries(bad).map(([name, [, fault]]) => `${name}: ${fault}.`));
  t.false(existsSync(join(cwd, 'regions-output')));
});

for (const vendor of vendors) {
  test.serial(`${vendor}: a cut file is named once, and the job fails`, async (t) => {
    const cwd = folderWith(t, { cut: GOOD.subarray(0, -4) });
    const job = await runApp(vendor, 3, ['regions', 'cut'], { cwd });
    t.like(job, { code: 1, stdout: '' });
    // Three worlds of one rank would each name it.
    t.is(job.stderr.match(/^mpi-ioc-test-app: cut: cut short/gm)?.length, 1, job.stderr);
    t.notRegex(job.stderr, /FileError|\.js:\d+/);
  });
}

test.serial('refuses two inputs of one name', async (t) => {
  const cwd = folderWith(t, { line: GOOD });
  mkdirSync(join(cwd, 'west'));
  writeFileSync(join(cwd, 'west/line'), GOOD);
  const job = await runApp('memory', 1, ['regions', 'line', 'west/line'], { cwd });
  assertRefused(t, job, 'line and west/line would both be written to regions-output/line. Rename or omit one.');
});

test.serial('refuses to replace an input, also through a link', async (t) => {
  const cwd = folderWith(t, { line: GOOD });
  symlinkSync('.', join(cwd, 'here'));
  const job = await runApp('memory', 1, ['regions', 'line', '--out', 'here'], { cwd });
  assertRefused(t, job, 'line: the result here/line would replace it. Give another --out.');
  t.deepEqual(readFileSync(join(cwd, 'line')), GOOD);
});

test.serial('refuses a place where a result cannot go', async (t) => {
  const cwd = folderWith(t, { line: GOOD });
  mkdirSync(join(cwd, 'out/line'), { recursive: true });
  const into = (out) => runApp('memory', 1, ['regions', 'line', '--out', out], { cwd });
  assertRefused(t, await into('line'), 'line: cannot be the folder for the results: file already exists.');
  assertRefused(t, await into('out'), 'out/line: in the way of a result. Move it, or give another --out.');
});

/** Runs a job whose disk fails in the middle of a result, for which an earlier one exists. */
async function runOnFailingDisk(t, DISK) {
  const cwd = folderWith(t, { line: spikyRegion(16, 128).input });
  const out = folderWith(t, { line: 'earlier' });
  const args = ['--import', supportFile('failing-disk.js'), app, 'regions', 'line', '--out', out, '--memory', '2'];
  const job = await run(process.execPath, args, { cwd, env: { DISK } });
  t.is(readFileSync(join(out, 'line'), 'utf8'), 'earlier');
  return { job, out, left: Object.keys(contents(out)).filter((name) => name !== 'line') };
}

test.serial('a full disk is reported, and leaves no part of a result', async (t) => {
  const { job, out, left } = await runOnFailingDisk(t, 'full');
  t.is(job.code, 1);
  t.is(withoutProgress(job.stderr), `mpi-ioc-test-app: ${join(out, 'line')}: no space left on device.\n`);
  t.deepEqual(left, []);
});

test.serial('a killed job leaves no part of a result under its final name', async (t) => {
  const { job, left } = await runOnFailingDisk(t, 'kill');
  t.is(job.signal, 'SIGKILL');
  t.regex(left.join(), /^[\w-]+\.partial$/);
});
