// Other processes of a host neither end a job nor take a rank out of the watch.
import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, readdirSync, readFileSync, readlinkSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { job, program, scratch, vendors } from '../support.js';

const NOBODY = 65534;
const CALLS = 6000;
const asRoot = process.getuid() === 0;

/** The names of the Unix sockets that this one process has made. */
function socketsOf(pid) {
  const held = readdirSync(`/proc/${pid}/fd`).map((fd) => {
    try {
      return readlinkSync(`/proc/${pid}/fd/${fd}`);
    } catch {
      return '';
    }
  });
  const rows = readFileSync('/proc/net/unix', 'utf8').split('\n');
  const named = rows.map((row) => row.split(/\s+/)).filter((row) => held.includes(`socket:[${row[6]}]`));
  return named.map((row) => row[7] ?? '').filter((name) => name.includes('mpi-ioc'));
}

/** Runs two ranks, and calls `meddle` with rank 0's socket while rank 1 has yet to start MPI. */
async function meddledWith(t, vendor, way, meddle) {
  const gate = join(scratch(t), 'gate');
  let meddling;
  async function act(pid) {
    try {
      while (socketsOf(pid).length === 0) await sleep(20);
      const [path] = socketsOf(pid);
      meddle(path);
      return path;
    } finally {
      writeFileSync(gate, '');
    }
  }
  const onOutput = (stdout) => {
    const pid = /^first (\d+)\r?\n/m.exec(stdout)?.[1];
    if (pid) meddling ??= act(pid);
  };
  const options = { env: { GATE: gate }, onOutput };
  const result = await job(vendor, 2, ['process/dying.js', way], options);
  t.false(existsSync(await meddling), 'the socket has gone');
  return result;
}

function strangers(t) {
  const stranger = join(scratch(t), 'stranger');
  execFileSync('gcc', [program('process/stranger.c'), '-o', stranger]);
  const call = (user, path) => Number(execFileSync(stranger, [String(user), String(CALLS), path], { timeout: 20_000 }));
  return (path) => {
    t.not(call(process.getuid(), path), 0);
    if (!asRoot) return t.log('NOT RUN: acting as another user needs root.');
    t.is(call(NOBODY, path), 0);
    // All of rank 1's name that can be known beforehand.
    for (const ending of ['', '.0']) {
      const taken = path.replace(/0\.\d+$/, `1${ending}`);
      writeFileSync(taken, '');
      chownSync(taken, NOBODY, NOBODY);
      t.teardown(() => rmSync(taken));
    }
  };
}

for (const vendor of vendors) {
  test.serial(`${vendor}: strangers that call a rank's socket do not end the job`, async (t) => {
    t.like(await meddledWith(t, vendor, 'succeeds', strangers(t)), { code: 0, stderr: '' });
  });

  test.serial(`${vendor}: nor do they keep the ranks from watching each other`, async (t) => {
    const { stderr } = await meddledWith(t, vendor, 'exitsAfterInit', strangers(t));
    t.regex(stderr, /Rank 1 has left without opening the transport/);
  });
}
