import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'ava';
import { defineRequest, t as field } from '../../dist/index.js';
import { gate, range } from '../support/job.js';
import { journalPath, sweep } from './support.js';

const inputs = range(3);
const results = inputs.map((input) => [input]);

/** A whole journal, and where its records end. The first is the type's. */
async function whole(t) {
  const journal = journalPath(t);
  await sweep(inputs, { journal }, { size: 1 });
  const bytes = readFileSync(journal);
  const ends = [];
  for (let at = 16; at < bytes.length;) ends.push((at += 16 + bytes.readUInt32LE(at)));
  return { journal, bytes, ends };
}

async function refused(t, journal, message, ...rest) {
  const before = readFileSync(journal);
  const { error, ran } = await sweep(inputs, { journal }, ...rest);
  t.like({ code: error?.code, ran }, { code: 'ERR_IOC_JOURNAL', ran: [] });
  t.regex(error.message, message);
  t.true(readFileSync(journal).equals(before));
}

test.serial('a file that is cut at any byte loses only the records that were cut', async (t) => {
  const { journal, bytes, ends } = await whole(t);
  for (let length = 0; length < bytes.length; length++) {
    writeFileSync(journal, bytes.subarray(0, length));
    const lost = ends.slice(1).filter((end) => end > length).length;
    t.deepEqual(
      await sweep(inputs, { journal }, { size: 1 }),
      { results, ran: inputs.slice(3 - lost) },
      `${length} bytes`,
    );
    // What is written again has another time.
    const [mended, kept] = [readFileSync(journal), ends.findLast((end) => end <= length) ?? 0];
    t.true(mended.length === bytes.length && mended.subarray(0, kept).equals(bytes.subarray(0, kept)));
  }
});

test.serial('an end that a crash has left as zeros is passed over', async (t) => {
  const { journal, bytes, ends } = await whole(t);
  for (const from of [ends[1], ends[1] + 5, ends[1] + 30]) {
    writeFileSync(journal, Buffer.concat([bytes, Buffer.alloc(5000)]).fill(0, from));
    t.deepEqual(await sweep(inputs, { journal }, { size: 1 }), { results, ran: [1, 2] });
  }
});

test.serial('damage to any byte before the last record is refused', async (t) => {
  const { journal, bytes, ends } = await whole(t);
  for (let at = 0; at < ends[2]; at++) {
    const damaged = Buffer.from(bytes);
    damaged[at] ^= 0x40;
    writeFileSync(journal, damaged);
    await refused(t, journal, at < 8 ? /other kind of file/ : at < 12 ? /has version/ : /is damaged/, { size: 1 });
  }
});

test.serial('a type that has changed, and a path that is no journal, are refused', async (t) => {
  const { journal, bytes } = await whole(t);
  writeFileSync(journal, bytes.subarray(0, -3));
  await refused(t, journal, /'task' as it was defined before/, {
    type: defineRequest('task', { reply: { x: field.int32 } }),
  });
  writeFileSync(journal, 'x,y\n');
  await refused(t, journal, /other kind of file/);
  t.false(existsSync(`${journal}.lock`));
  for (const path of [dirname(journal), join(journal, 'below'), join(dirname(journal), 'missing', 'journal')]) {
    t.like((await sweep(inputs, { journal: path })).error, { code: 'ERR_IOC_JOURNAL' });
  }
});

test.serial('a second job is refused while the first runs, by whichever path', async (t) => {
  const journal = journalPath(t);
  const [started, released] = [gate(), gate()];
  const first = sweep([9], { journal }, { handler: () => (started.open(), released.opened) });
  await started.opened;
  symlinkSync(journal, `${journal}-link`);
  for (const path of [journal, `${journal}-link`])
    await refused(t, path, new RegExp(`in use by process ${process.pid} on`));
  released.open(1);
  t.deepEqual((await first).results, [1]);
});

test.serial("another host's claim holds while it changes, however old its time is", async (t) => {
  const { journal } = await whole(t);
  const claim = join(`${journal}.lock`, 'elsewhere-77-1-abcd@beta');
  mkdirSync(dirname(claim));
  let beats = 0;
  const beat = () => {
    writeFileSync(claim, String(++beats));
    utimesSync(claim, 1, 1);
  };
  const beating = setInterval(beat, 100);
  beat();
  await refused(t, journal, /in use by process 77 on beta/).finally(() => clearInterval(beating));
  rmSync(claim);
  t.deepEqual(await sweep(inputs, { journal }), { results, ran: [] });
  t.false(existsSync(dirname(claim)));
});
