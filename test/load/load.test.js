import test from 'ava';
import { vendors } from '../support/jobs.js';
import { floodPeak, FLOODS, GB, underLoad } from './under-load.js';

// The MPIs take turns. load.heavy.js runs every flood under each.
for (const [index, name] of FLOODS.entries()) {
  const vendor = vendors[index % vendors.length];
  test.serial(`${vendor}: 1 GB stays under 300 MB a rank (${name})`, (t) => floodPeak(t, vendor, name, GB));
}

for (const vendor of vendors) {
  test.serial(`${vendor}: 16 ranks pass messages round a ring`, async (t) => {
    const ranks = await underLoad(t, vendor, 16, 'ring', 500);
    t.deepEqual(
      ranks.map(({ received }) => received),
      new Array(16).fill(500),
    );
  });
}
