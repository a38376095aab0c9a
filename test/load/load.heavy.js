import test from 'ava';
import { vendors } from '../support/jobs.js';
import { floodPeak, FLOODS, GB, underLoad } from './under-load.js';

const volumes = [...FLOODS.map((name) => [name, GB]), ['tinyAsync', 1e6], ['endlessPool', 3e6]];

for (const vendor of vendors) {
  for (const [name, amount] of volumes) {
    test.serial(`${vendor}: ten times the volume takes no more memory (${name})`, async (t) => {
      const peak = await floodPeak(t, vendor, name, amount);
      const tenfoldPeak = await floodPeak(t, vendor, name, 10 * amount);
      // The margin is for when the garbage collector happens to run.
      t.true(tenfoldPeak < peak + 50, `${peak} MB, then ${tenfoldPeak} MB`);
    });
  }

  test.serial(`${vendor}: typed arrays past 2 GiB arrive whole and in order`, async (t) => {
    const bytes = 2 ** 31 + 4096;
    t.is((await underLoad(t, vendor, 2, 'huge', bytes))[1].received, 2 * bytes);
  });

  test.serial(`${vendor}: 16 ranks keep a ring going for long`, async (t) => {
    const ranks = await underLoad(t, vendor, 16, 'ring', 50_000);
    t.deepEqual(new Set(ranks.map(({ received }) => received)), new Set([50_000]));
  });
}
