// A job with a trace, which ends in the way that it is told.
import { existsSync, writeFileSync } from 'node:fs';
import { defineMessage } from '@mpi-ioc/ioc-core';
import { join } from '../support/rank.js';
import { blockUntil, sleep } from '../support/work.js';
import { dataOf } from './support.js';

const [file, ending] = process.argv.slice(2);
const Note = defineMessage('note');
const fail = () => {
  throw new Error('It has diverged.');
};
const forEver = () => blockUntil(() => false);

const ioc = await join({ trace: file, stallTimeout: 3000 });
const last = ioc.rank === ioc.size - 1;

/** Says so once a draft has all that the test will look for. */
async function announce(isReady) {
  while (ioc.rank === 0 && !isReady(dataOf(file))) await sleep(20);
  if (ioc.rank === 0) console.log('drafted');
  await sleep(1e6);
}

/** Rank 0 fails while the last rank, which has failed first, sleeps until the page is written. */
function failInTurn() {
  const marker = `${file}.asleep`;
  if (ioc.rank === 0) (blockUntil(() => existsSync(marker)), fail());
  if (!last) return;
  const { wait } = Atomics;
  Atomics.wait = (...args) => (wait(...args), writeFileSync(marker, ''));
  process.exit(3);
}

const endings = {
  handler: () => ioc.rank === 0 && ioc.send(ioc.size - 1, Note, 0),
  main: () => last && fail(),
  root: () => ioc.rank === 0 && fail(),
  all: fail,
  uncaught: () => last && new Promise(() => setImmediate(fail)),
  exit: () => last && process.exit(3),
  stuck: () => last && new Promise(() => {}),
  // Rank 0 never hears of the failure.
  busyRoot: () => (ioc.rank === 0 ? forEver() : last && fail()),
  busyOther: () => (ioc.rank === 0 ? fail() : last && forEver()),
  inTurn: failInTurn,
  endless: () =>
    announce(({ types }) => types.some(({ name, count }) => name === "allreduce(…, 'sum')" && count === ioc.size)),
  hung: () => (last ? forEver() : announce(({ notes }) => /^No answer came from .*2, /.test(notes[0]))),
};

ioc.on(Note, fail);
await ioc.run(async () => {
  await ioc.allreduce(1, 'sum');
  await ioc.barrier();
  await endings[ending]();
  await ioc.barrier();
});
