import test from 'ava';
import { vendors } from '../support/jobs.js';
import { firstFailure } from './seeds.js';

// Past the seeds of model.test.js.
const first = 1000;

test.serial('in memory: 10,000 random programs do what the model does', async (t) => {
  t.is(await firstFailure({ first, count: 10_000 }), undefined);
});

for (const vendor of vendors) {
  for (const size of [1, 2, 3, 5]) {
    test.serial(`${vendor}: 500 random programs do what the model does, in a job of ${size}`, async (t) => {
      t.is(await firstFailure({ first: first * size, count: 500, vendor, size }), undefined);
    });
  }
}
