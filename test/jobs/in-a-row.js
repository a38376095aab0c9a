import assert from 'node:assert/strict';
import { defineMessage, t } from '@mpi-ioc/ioc-core';
import { join } from '../support/rank.js';

const Round = defineMessage('round', { round: t.int32 });
let heard = 0;

for (let round = 0; round < Number(process.argv[2]); round++) {
  const ioc = await join();
  ioc.on(Round, (message) => assert.equal(message.round, heard++));
  ioc.onStartup(() => {
    ioc.broadcast(Round, { round });
    ioc.stop();
  });
  await ioc.run();
}
console.log(`heard ${heard}`);
