import assert from 'node:assert/strict';
import { createShardedMap, defineMessage, defineRequest } from '@mpi-ioc/ioc-core';
import { range, sleep } from '../../support/work.js';

const Note = defineMessage('note');
const Ask = defineRequest('ask');
const KEYS = range(10).flatMap((n) => [n, `a key of some length: ${n}`, BigInt(n)]);

const ownEntries = (ioc, map, value) =>
  new Map(KEYS.filter((key) => map.ownerOf(key) === ioc.rank).map((key) => [key, value]));

export default {
  async 'take() gives all earlier updates and no later one, whichever rank passes first'(ioc) {
    const map = createShardedMap(ioc, 'rounds', { merge: 'sum' });
    const { local } = map;
    ioc.on(Note, (round) => sleep(1).then(() => KEYS.forEach((key) => map.update(key, 100 * round))));
    const taken = await ioc.run(async () => {
      const taken = [];
      for (const round of range(30)) {
        for (const key of KEYS) map.update(key, round);
        if (round % ioc.size === ioc.rank) ioc.send((ioc.rank + 1) % ioc.size, Note, round);
        ioc.flush();
        taken.push(await map.take());
        assert.equal(map.local.size, 0);
      }
      return taken;
    });
    assert.equal(map.local, local);
    for (const round of range(30)) assert.deepEqual(taken[round], ownEntries(ioc, map, (100 + ioc.size) * round));
  },

  async 'all maps of a job put one key on one rank, and may be taken together'(ioc) {
    const maps = [{ merge: 'max' }, { merge: (a, b) => Math.min(a, b) }, {}].map((options, index) =>
      createShardedMap(ioc, `map ${index}`, options),
    );
    await ioc.run(async () => {
      for (const map of maps) for (const key of KEYS) map.update(key, 5);
      for (const taken of await Promise.all(maps.map((map) => map.take())))
        assert.deepEqual(taken, ownEntries(ioc, maps[0], 5));
      const owners = KEYS.map((key) => maps[ioc.rank].ownerOf(key));
      assert.deepEqual(await ioc.allgather(owners), Array(ioc.size).fill(owners));
      assert.equal(new Set(owners).size, ioc.size);
    });
  },

  async 'a closed name serves a new map with another merge, also on a rank that makes it late'(ioc) {
    await ioc.run(async () => {
      for (const round of range(12)) {
        if (round % ioc.size === ioc.rank) await sleep(5);
        const map = createShardedMap(ioc, round % 4 === 3 ? `other ${round}` : 'name', {
          merge: round % 2 ? 'max' : 'sum',
        });
        for (const key of KEYS) map.update(key, round + 1);
        await ioc.barrier();
        const expected = (round + 1) * (round % 2 ? 1 : ioc.size);
        assert.deepEqual(new Map(map.local), ownEntries(ioc, map, expected));
        assert.deepEqual(new Set(await Promise.all(KEYS.map((key) => map.get(key)))), new Set([expected]));
        await map.close();
      }
    });
  },

  async 'a map serves handlers until every rank has called close(), and then refuses every use'(ioc) {
    const map = createShardedMap(ioc, 'closing', { merge: 'sum' });
    const { local } = map;
    ioc.on(Ask, (key) => (map.update(key, 1), map.get(key)));
    await ioc.run(async () => {
      if (ioc.rank === 0) {
        await sleep(10);
        for (const key of KEYS) assert.equal(await ioc.request(1, Ask, key), 1);
      }
      await map.close();
      const closed = { code: 'ERR_IOC_STATE', message: /came after close\(\) of the sharded map 'closing'/ };
      for (const use of [() => map.update(1, 1), () => map.delete(1), () => map.ownerOf(1), () => map.local])
        assert.throws(use, closed);
      for (const use of [() => map.get(1), () => map.take(), () => map.close()]) await assert.rejects(use, closed);
      assert.equal(local.size, 0);
    });
  },
};
