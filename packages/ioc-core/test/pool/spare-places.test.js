// Subtasks still run when all that the workers hold is stuck behind the tasks that wait for them.
import test from 'ava';
import { createPool, defineRequest } from '../../dist/index.js';
import { collect, job, range, sleep } from '../support/job.js';

const [Top, Middle, Leaf] = ['top', 'middle', 'leaf'].map((name) => defineRequest(name));

const cases = {
  'plain subtasks': () => ({}),
  'subtasks that prefer a host': (ioc) => ({ host: ioc.hosts[0].name }),
  'subtasks that are retried': () => ({ retries: 1 }),
};

for (const [name, optionsOf] of Object.entries(cases)) {
  test.serial(`tasks that wait for a place in concurrency do not keep out ${name}`, async (t) => {
    for (const seed of [undefined, 1]) {
      let pool;
      let calls = 0;
      const setUp = (ioc) => {
        const options = optionsOf(ioc);
        const twice = (type) => async (x) => (await pool.run(type, x, options)) + (await pool.run(type, x, options));
        ioc.on(Top, twice(Middle), { concurrency: 2 });
        ioc.on(Middle, twice(Leaf), { concurrency: 1 });
        ioc.on(Leaf, (x) => (options.retries && calls++ % 2 === 0 ? Promise.reject(new Error('once')) : sleep(1, x)));
      };
      const results = await job({ size: 1, seed }, setUp, (ioc) =>
        collect((pool = createPool(ioc)).map(Top, range(5))),
      );
      t.deepEqual(results, [0, 4, 8, 12, 16]);
    }
  });
}
