// Scenarios for what ioc-core learns from async hooks and from the runtime's lists of resources.
import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { promisify } from 'node:util';
import { createPool, defineRequest } from '@mpi-ioc/ioc-core';
import { lead } from '../../conformance/lead.js';
import { collect, compute, gate, range, sleep } from '../../support/work.js';

const Task = defineRequest('task');
const WAIT_MS = 2000;

/** One worker has one place, and the first task keeps it while it waits. */
async function keepsItsPlace(ioc, wait) {
  let running = 0;
  ioc.on(Task, async (index) => {
    const atOnce = ++running;
    if (index === 0) await wait();
    running--;
    return atOnce;
  });
  await lead(ioc, async () => {
    const counts = await collect(createPool(ioc, { workers: [1], prefetch: 0 }).map(Task, range(5)));
    assert.equal(Math.max(...counts), 1, 'tasks at once');
  });
}

/** The worker's places fill with tasks that await the last. */
function serveGated(ioc, count) {
  const last = gate();
  ioc.on(Task, async (index) => (index === count - 1 ? last.open() : await last.opened, index));
}

async function awaitTheLast(ioc, count, seconds) {
  serveGated(ioc, count);
  await lead(ioc, async () => {
    const results = collect(createPool(ioc, { workers: [1] }).map(Task, range(count)));
    assert.deepEqual(await within(seconds, results), range(count));
  });
}

/** Any timer could be what a rank waits for, even an unref'd one. An unref'd child does not count. */
async function within(seconds, promise) {
  const clock = spawn('sleep', [String(seconds)], { stdio: 'ignore' });
  clock.unref();
  try {
    return await Promise.race([promise, once(clock, 'exit').then(() => assert.fail('still waiting'))]);
  } finally {
    clock.kill();
  }
}

export const introspection = {
  'tasks that await a timer keep their places': { scenario: (ioc) => keepsItsPlace(ioc, () => sleep(WAIT_MS)) },

  'tasks that await a child process keep their places': {
    scenario: (ioc) => keepsItsPlace(ioc, () => promisify(execFile)('sleep', [String(WAIT_MS / 1000)])),
  },

  'tasks that await a later task finish, given a short stallTimeout': {
    options: { stallTimeout: 150 },
    scenario: (ioc) => awaitTheLast(ioc, 9, 60),
  },

  'tasks that await a later task give up their places at once': { scenario: (ioc) => awaitTheLast(ioc, 9, 8) },

  'subtasks that await a later subtask finish at once': {
    async scenario(ioc) {
      const Top = defineRequest('top');
      serveGated(ioc, 9);
      ioc.on(Top, async () => {
        await sleep(1);
        const pool = createPool(ioc, { workers: [1] });
        return Promise.all(range(9).map((index) => pool.run(Task, index)));
      });
      await lead(ioc, async () => {
        assert.deepEqual(await within(8, createPool(ioc).run(Top, null)), range(9));
      });
    },
  },

  'a timeout leaves out what other handlers compute after an await': {
    async scenario(ioc) {
      ioc.on(Task, async () => {
        for (let step = 0; step < 10; step++) {
          await sleep(1);
          compute(50);
        }
      });
      await lead(ioc, () => Promise.all(range(4).map(() => ioc.request(1, Task, null, { timeout: 1400 }))));
    },
  },

  'a job that is stuck is found to be': {
    // Under MPI the failure ends the processes.
    onlyInMemory: true,
    options: { stallTimeout: 200 },
    async scenario(ioc) {
      ioc.on(Task, () => gate().opened);
      const job = lead(ioc, () => ioc.request(1, Task, null));
      await within(15, assert.rejects(job, /The job is stuck/));
    },
  },

  // Last, since fetch() leaves an unref'd timer of its own behind.
  'tasks that await fetch() keep their places, even beside a timer that ticks': {
    async scenario(ioc) {
      // Unref'd, so that only the client's side shows that something goes on.
      const headers = { connection: 'close' };
      const server = createServer((_, reply) => setTimeout(() => reply.writeHead(204, headers).end(), WAIT_MS).unref());
      server.on('connection', (socket) => socket.unref());
      await once(server.listen(0, '127.0.0.1').unref(), 'listening');
      const ticker = setInterval(() => {}, 50);
      await keepsItsPlace(ioc, () => fetch(`http://127.0.0.1:${server.address().port}`));
      clearInterval(ticker);
      server.close();
    },
  },
};
