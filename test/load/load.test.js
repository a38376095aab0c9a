import test from 'ava';
import { vendors } from '../support/jobs.js';
import { floodPeak, FLOODS, GB, underLoad } from './under-load.js';

for (const vendor of vendors) {
  for (const name of FLOODS) {
    test.serial(`${vendor}: 1 GB stays under 300 MB a rank (${name})`, (t) => floodPeak(t, vendor, name, GB));
  }

  test.serial(`${vendor}: 16 ranks pass messages round a ring`, async (t) => {
    const ranks = await underLoad(t, vendor, 16, 'ring', 500);
    t.deepEqual(
      ranks.map(({ received }) => received),
      new Array(16).fill(500),
    );
  });
}
