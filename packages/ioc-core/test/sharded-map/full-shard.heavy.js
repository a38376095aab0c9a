import test from 'ava';
import { createShardedMap } from '../../dist/index.js';
import { dispatchers } from '../support/job.js';

const LIMIT = 2 ** 24;

test('a shard holds 2²⁴ entries, still merges into them, and refuses one more', async (t) => {
  t.timeout(600_000);
  const [ioc] = await dispatchers({ size: 1, stallTimeout: 600_000 });
  const map = createShardedMap(ioc, 'full', { merge: 'sum' });
  const run = ioc.run(async () => {
    for (let key = 0; key < LIMIT; key++) if (!map.update(key, 1)) await ioc.drain();
    await ioc.barrier();
    map.update(LIMIT - 1, 4);
    t.is(await map.get(LIMIT - 1), 5);
    map.update('one more', 1);
  });
  const { cause } = await t.throwsAsync(run, {
    message: /sharded map 'full' is full at 16777216 entries, with no room for .one more.\. Use more ranks/,
  });
  t.is(cause.code, 'ERR_IOC_TOO_LARGE');
  t.is(map.local.size, LIMIT);
});
