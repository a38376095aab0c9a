import test from 'ava';
import { vendors } from '../support/jobs.js';
import { firstFailure } from './seeds.js';

test.serial('in memory: random programs do what the model does', async (t) => {
  t.is(await firstFailure({ first: 0, count: 300 }), undefined);
});

for (const vendor of vendors) {
  test.serial(`${vendor}: random programs do what the model does`, async (t) => {
    t.is(await firstFailure({ first: 0, count: 60, vendor, size: 3 }), undefined);
  });
}
