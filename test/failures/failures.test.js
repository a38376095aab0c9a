import { readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import test from 'ava';
import { runJob, vendors } from '../support/jobs.js';
import { sleep } from '../support/work.js';

const host = hostname();
const thrown = [/RangeError: the reactor is too hot/, /at .*explode.*rank\.js/];
const rank1 = new RegExp(`[Rr]ank 1\\b.*${host}`);
const left = [new RegExp(`Rank 1 on ${host} closed or ended without calling run`)];

const reports = {
  throws: ['a handler throws', rank1, /'go' from rank 0/, ...thrown],
  rejects: ['a handler rejects', rank1, ...thrown],
  stray: ['a promise that no one awaits rejects', rank1, ...thrown],
  onStartup: ['onStartup throws', new RegExp(`Rank 0 on ${host} failed in onStartup`), ...thrown],
  onStop: ['onStop throws', rank1, /in onStop/, ...thrown],
  exit0: ['a rank calls process.exit(0)', rank1, /exited before the job had stopped/, /rank\.js:\d+/],
  exit3: ['a rank calls process.exit(3)', rank1, /code 3/, /rank\.js:\d+/],
  killed: ['a rank is killed'],
  closes: ['a rank closes while others run', ...left],
  ends: ['a rank ends while others run', ...left],
  exits: ['a rank exits before run() while others run', ...left],
  second: ['a rank ends while others start a second dispatcher', /[Rr]ank 1\b/],
  noisy: ['a handler throws after a megabyte of output', rank1, ...thrown],
  unhandled: ['a message finds no handler', rank1, /'go' from rank 0 found no handler in 300 ms/],
  schemas: ['two ranks define one name differently', rank1, /define 'go' differently/],
};

function isAlive(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

async function assertNoneLeft(t, stdout) {
  const pids = [...stdout.matchAll(/pid (\d+)/g)].map((match) => match[1]);
  t.true(pids.length > 0);
  for (let tries = 0; tries < 50 && pids.some(isAlive); tries++) await sleep(100);
  t.deepEqual(pids.filter(isAlive), []);
}

for (const vendor of vendors) {
  const launch = (name, options) =>
    runJob(vendor, 3, [`${import.meta.dirname}/rank.js`, name], { timeout: 30_000, ...options });

  for (const [name, [title, ...patterns]] of Object.entries(reports)) {
    test.serial(`${vendor}: the job fails when ${title}`, async (t) => {
      const { code, stdout, stderr } = await launch(name);
      t.not(code, 0);
      for (const pattern of patterns) t.regex(stderr.slice(-20_000), pattern);
      await assertNoneLeft(t, stdout);
    });
  }

  for (const signal of ['SIGINT', 'SIGTERM']) {
    test.serial(`${vendor}: ${signal} to the launcher ends every rank`, async (t) => {
      const onOutput = (text, child) => text.includes('running') && !child.killed && child.kill(signal);
      const { code, stdout } = await launch('waits', { onOutput });
      t.not(code, 0);
      await assertNoneLeft(t, stdout);
    });
  }

  test.serial(`${vendor}: reports of several ranks do not mix within a line`, async (t) => {
    const { code, stderr } = await launch('together');
    t.not(code, 0);
    const headlines = stderr.split('\n').filter((line) => line.includes('failed while'));
    t.true(headlines.length > 0);
    for (const line of headlines)
      t.regex(line, /^Rank \d on \S+ failed while handling 'go' from rank 0: the reactor is too hot \[\w+\]$/);
  });

  test.serial(`${vendor}: the job succeeds when every rank leaves, each in its own way`, async (t) => {
    t.like(await launch('allLeave'), { code: 0, stderr: '' });
  });

  test.serial(`${vendor}: a stalled stop names the handler, and keeps waiting`, async (t) => {
    const { code, stderr } = await launch('stalls');
    t.is(code, 0);
    t.regex(stderr, /stop\(\) has made no progress for [\d.]+ s/);
    t.true(stderr.includes(`rank 1 on ${host} is in the handler of 'go' (1 running)`), stderr);
  });
}
