import assert from 'node:assert/strict';
import { createHostCache, defineMessage, defineRequest } from '@mpi-ioc/ioc-core';
import { range } from '../../support/work.js';
import { lead } from '../lead.js';

const Note = defineMessage('note');
const Ask = defineRequest('ask');

export default {
  async 'requestAll encodes once, keeps its place among broadcasts, and gives the replies by rank'(ioc) {
    const order = [];
    let encoded = 0;
    ioc.on(Note, (x) => order.push(x));
    ioc.on(
      Ask,
      ({ x }) => (
        order.push(x),
        x === 'bad' && ioc.rank === 2
          ? assert.fail('bad')
          : x === 'slow'
            ? new Promise((resolve) => setTimeout(resolve, 200))
            : `${x} on ${ioc.rank}`
      ),
    );
    await lead(ioc, async () => {
      ioc.broadcast(Note, 1);
      const replies = ioc.requestAll(Ask, {
        get x() {
          return (encoded++, 2);
        },
      });
      ioc.broadcast(Note, 3);
      assert.deepEqual([await replies, encoded], [range(ioc.size).map((rank) => `2 on ${rank}`), 1]);
      await assert.rejects(ioc.requestAll(Ask, { x: 'bad' }), { code: 'ERR_IOC_REMOTE', rank: 2 });
      await assert.rejects(ioc.requestAll(Ask, { x: 'slow' }, { timeout: 10 }), { code: 'ERR_IOC_TIMEOUT' });
      await assert.rejects(ioc.requestAll(Ask, { x: () => {} }), { code: 'ERR_IOC_ENCODE' });
      await assert.rejects(ioc.requestAll(Note, 1), { code: 'ERR_IOC_ARGUMENT' });
    });
    assert.deepEqual(order, [1, 2, 3, 'bad', 'slow']);
  },

  async "a rank's writes to a shared array stay its own"(ioc) {
    const make = () => new Float64Array(50_000).fill(1);
    const cache = createHostCache(ioc, 'shared', make, { shared: true });
    ioc.on(Ask, async (given) =>
      [given, await cache.get(0), await cache.get(0)].map((array) => (array[40_000] += ioc.rank + 1)),
    );
    await lead(ioc, async () => {
      const array = make();
      assert.deepEqual(
        await ioc.requestAll(Ask, array, { shared: true }),
        range(ioc.size).map((rank) => Array(3).fill(rank + 2)),
      );
      assert.equal(array[40_000], 1);
    });
  },
};
