// Starts children of both kinds from a task, and must then end by itself.
import assert from 'node:assert/strict';
import { createIoc, createPool, defineRequest } from '@mpi-ioc/ioc-core';
import { memoryTransports } from '@mpi-ioc/ioc-core/memory';
import { isolated, runProgram } from '@mpi-ioc/processes';

const tasks = new URL('../../../packages/processes/test/fixtures/tasks.js', import.meta.url);
const inChild = isolated(tasks, { maxHeapBytes: 2 ** 28 });
const value = { map: new Map([[1, 2n]]), numbers: new Float64Array(10_000).fill(0.5), empty: {} };

assert.equal((await runProgram('cat', [], { input: 'é' })).stdout, 'é');
await assert.rejects(inChild(['throws', new RangeError('too far')]), { name: 'RangeError', message: 'too far' });
await assert.rejects(inChild(['die', { how: 'killed' }]), { signal: 'SIGKILL' });

const Task = defineRequest('task');
const ioc = await createIoc({ transport: memoryTransports({ size: 1 })[0] });
ioc.on(Task, inChild);
ioc.onStartup(async () => {
  const pool = createPool(ioc);
  assert.deepEqual(await pool.run(Task, ['echo', {}]), {});
  assert.deepEqual(await pool.run(Task, ['echo', value]), value);
  ioc.stop();
});
await ioc.run();
console.log('done');
