// The worker's last task does not end until rank 0 has the result of the one before, and says so through a file.
import assert from 'node:assert/strict';
import { existsSync, writeFileSync } from 'node:fs';
import { defineRequest } from '@mpi-ioc/ioc-core';
import { join } from '../support/rank.js';
import { range } from '../support/work.js';

const Task = defineRequest('task');
const ioc = await join();

ioc.on(Task, ({ length, waitFor }) => {
  while (waitFor && !existsSync(waitFor));
  return new Uint8Array(length);
});
ioc.onStartup(async () => {
  for (const length of [1, 20_000_000]) {
    const waitFor = `${process.argv[2]}-${length}`;
    const quick = [...range(100).map(() => 1), length].map((length) => ioc.request(1, Task, { length }));
    const long = ioc.request(1, Task, { length: 0, waitFor });
    assert.equal((await Promise.all(quick)).at(-1).length, length);
    writeFileSync(waitFor, '');
    await long;
  }
  ioc.stop();
});
await ioc.run();
