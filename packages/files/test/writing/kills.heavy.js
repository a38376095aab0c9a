import test from 'ava';
import { vendors } from '../../../../test/support/jobs.js';
import { range } from '../../../../test/support/work.js';
import { checkKills } from './kills.js';

for (const [turn, vendor] of vendors.entries()) {
  test.serial(`${vendor}: a kill before any call of the file system leaves the old or the new`, async (t) => {
    await checkKills(t, vendor, (calls) =>
      [0, 1]
        .flatMap((rank) => range(calls[rank]).map((call) => [rank, call + 1]))
        .filter((_, index) => index % vendors.length === turn),
    );
  });
}
