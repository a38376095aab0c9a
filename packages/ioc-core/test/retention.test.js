// What the framework keeps alive, and must not.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import test from 'ava';
import { defineMessage, defineRequest } from '../dist/index.js';
import { job, sleep } from './support/job.js';

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc');
const Note = defineMessage('note');
const Ask = defineRequest('ask');

async function collectGarbage() {
  for (let round = 0; round < 3; round++) await sleep(10, gc());
}

test.serial("a handled message's arrays are let go, though no other message follows", async (t) => {
  let received;
  const setUp = (ioc) => {
    ioc.on(Note, (array) => void (received = new WeakRef(array.buffer)));
    ioc.on(Ask, () => 0);
  };
  await job({ size: 2 }, setUp, async (ioc) => {
    ioc.send(1, Note, new Uint8Array(1 << 20));
    await ioc.request(1, Ask, null);
    await collectGarbage();
    t.is(received.deref(), undefined);
  });
});
