import assert from 'node:assert/strict';
import { createPool, createShardedMap, defineMessage, defineRequest } from '@mpi-ioc/ioc-core';
import { collect, gate, range, sleep } from '../../support/work.js';

const Note = defineMessage('note');
const Ask = defineRequest('ask');
const FAILED = { code: 'ERR_IOC_COLLECTIVE' };

export default {
  async 'run(main) resolves to its result, and the job stops by itself once it is idle'(ioc) {
    const seen = [];
    ioc.on(Note, async (hops) => {
      await sleep(2);
      seen.push(ioc.stopping);
      if (hops > 0) ioc.send((ioc.rank + 1) % ioc.size, Note, hops - 1);
    });
    const result = await ioc.run(async () => {
      await sleep(10 * ioc.rank);
      if (ioc.rank === 2) ioc.send(0, Note, 8);
      return `main ${ioc.rank}`;
    });
    assert.deepEqual([result, seen], [`main ${ioc.rank}`, [false, false, false]]);
  },

  async 'a draining stop waits for every main, and onError takes what one throws'(ioc) {
    const errors = [];
    ioc.onError((error, { type }) => errors.push([error.message, type]));
    const result = await ioc.run(async () => {
      if (ioc.rank === 0) ioc.stop();
      await sleep(20 * ioc.rank);
      const total = await ioc.allreduce(1, 'sum');
      if (ioc.rank === 1) throw new Error('late');
      return total;
    });
    assert.deepEqual([result, errors], ioc.rank === 1 ? [undefined, [['late', 'main']]] : [3, []]);
    await assert.rejects(ioc.barrier(), {
      code: 'ERR_IOC_STOPPED',
      message: new RegExp(`rank ${ioc.rank} .* rank 0 has stopped`),
    });
  },

  async '500 rounds between barriers never mix'(ioc) {
    let [round, handled] = [0, 0];
    ioc.on(Note, ({ sentIn, hops }) => {
      assert.equal(sentIn, round);
      handled++;
      if (hops > 0) ioc.send((ioc.rank + 1) % ioc.size, Note, { sentIn, hops: hops - 1 });
    });
    await ioc.run(async () => {
      // Or a message of the first round could come before main has begun.
      await ioc.barrier();
      for (; round < 500; round++) {
        handled = 0;
        ioc.broadcast(Note, { sentIn: round, hops: round % 3 });
        await ioc.barrier();
        assert.equal(handled, ioc.size * (1 + (round % 3)));
      }
    });
  },

  async 'reductions take numbers, bigints, arrays and functions, and may overlap'(ioc) {
    const { rank } = ioc;
    await ioc.run(async () => {
      const changed = Float32Array.of(rank, -rank, 0.5);
      const results = [
        ioc.allreduce(rank + 0.25, 'sum'),
        ioc.allreduce(2n ** 70n + BigInt(rank), 'max'),
        ioc.allreduce(rank === 1 ? NaN : rank, 'min'),
        ioc.allreduce(changed, 'min'),
        ioc.allreduce(BigInt64Array.of(BigInt(rank)), 'sum'),
        ioc.allreduce(new Map([['order', `${rank}`]]), (left, right) =>
          left.set('order', left.get('order') + right.get('order')),
        ),
        ioc.allgather(rank === 1 ? [[]] : { changed }),
        ioc.barrier(),
      ];
      changed.fill(9);
      const gathered = [{ changed: Float32Array.of(0, -0, 0.5) }, [[]], { changed: Float32Array.of(2, -2, 0.5) }];
      const expected = [
        3.75,
        2n ** 70n + 2n,
        NaN,
        Float32Array.of(0, -2, 0.5),
        BigInt64Array.of(3n),
        new Map([['order', '012']]),
        gathered,
        undefined,
      ];
      assert.deepEqual(await Promise.all(results), expected);
      const large = await ioc.allreduce(new Int32Array(700_000).fill(rank + 1), 'sum');
      assert.ok(large.length === 700_000 && large.every((value) => value === 6));
    });
  },

  async 'large arrays that a program keeps are not changed by later reductions'(ioc) {
    const kept = [];
    ioc.on(Note, (array) => kept.push(array));
    await ioc.run(async () => {
      const values = Float64Array.from({ length: 600_001 }, (_, index) => index + ioc.rank);
      for (let round = 0; round < 4; round++) {
        // As long as the pieces in which a reduction travels.
        ioc.send((ioc.rank + 1) % ioc.size, Note, new Uint8Array(2 ** 20).fill(round));
        const total = await ioc.allreduce(values, 'sum', { into: new Float64Array(values.length) });
        assert.ok(total.every((value, index) => value === 3 * index + 3));
      }
      await ioc.barrier();
      assert.deepEqual(
        kept.map((array, round) => array.every((byte) => byte === round)),
        Array(4).fill(true),
      );
    });
  },

  async 'allreduce waits for no handler, and may be called from one'(ioc) {
    const { open, opened } = gate();
    ioc.on(Note, () => opened);
    ioc.on(Ask, () => ioc.allreduce(ioc.rank, 'max'));
    await ioc.run(async () => {
      ioc.broadcast(Note, null);
      assert.equal(await ioc.allreduce(1, 'sum'), 3);
      if (ioc.rank === 0) assert.deepEqual(await ioc.requestAll(Ask, null), [2, 2, 2]);
      else while (ioc.stats().messagesHandled === 0) await sleep(1);
      open();
    });
  },

  async 'values that do not go together, or a combine that throws, reject on every rank'(ioc) {
    const { rank } = ioc;
    await ioc.run(async () => {
      const fails = (value, combine, message) => assert.rejects(ioc.allreduce(value, combine), { ...FAILED, message });
      for (const odd of range(ioc.size)) {
        await fails(rank === odd ? 1n : 1, 'sum', /rank \d gave a (number|bigint), but rank \d gave a (number|bigint)/);
        await fails(new Int8Array(rank === odd ? 2e6 : 3e6), 'max', /Int8Array\(2000000\)/);
        await fails(rank === odd ? new Int8Array(2e6) : 1, 'sum', /Int8Array\(2000000\)/);
        await fails(rank === odd ? 'text' : 1, 'sum', new RegExp(`the value of rank ${odd} will not do`));
      }
      await fails(
        rank,
        (left, right) => (right === 2 ? assert.fail('no twos') : left),
        /threw on rank 0, for the values of ranks 0 to 1 and rank 2: no twos/,
      );
      await fails(rank, () => () => {}, /what combine returned on rank 0 cannot be sent/);
      await assert.rejects(ioc.allgather(rank === 1 ? Symbol() : 0), FAILED);
      await assert.rejects(ioc.allreduce(1, 'product'), { code: 'ERR_IOC_ARGUMENT' });
      assert.equal(await ioc.allreduce(1, 'sum'), 3);
    });
  },

  async 'a stop that does not drain rejects the calls that wait'(ioc) {
    await ioc.run(async () => {
      if (ioc.rank === 2) await sleep(20).then(() => ioc.stop({ drain: false }));
      await assert.rejects(ioc.barrier(), { code: 'ERR_IOC_STOPPED' });
    });
  },

  async 'off lets a rank change its role: running calls finish, and the rest wait in order'(ioc) {
    const log = [];
    const second = (x) => (log.push(`second ${x}`), -x);
    const first = async (x) => {
      ioc.off(Ask);
      ioc.off(Ask);
      await sleep(30);
      log.push(`first ${x}`);
      setTimeout(() => ioc.on(Ask, second), 10);
      return x;
    };
    ioc.on(Ask, first, { concurrency: 1 });
    ioc.on(Note, (x) => {
      log.push(x);
      if (x !== 40) return;
      ioc.off(Note);
      setTimeout(() => ioc.on(Note, (later) => log.push(-later)), 5);
    });
    await ioc.run(async () => {
      if (ioc.rank === 0)
        assert.deepEqual(await Promise.all([1, 2, 3].map((x) => ioc.request(1, Ask, x))), [1, -2, -3]);
      if (ioc.rank === 0) for (const x of range(99)) ioc.send(2, Note, x);
    });
    assert.deepEqual(log, [[], ['first 1', 'second 2', 'second 3'], range(99).map((x) => (x > 40 ? -x : x))][ioc.rank]);
  },

  async 'a sharded map merges updates from mains, handlers and tasks, which a barrier waits for'(ioc) {
    const counts = createShardedMap(ioc, 'counts', { merge: 'sum' });
    const lists = createShardedMap(ioc, 'lists', { merge: (a, b) => [...a, ...b].sort() });
    ioc.on(Note, (key) => sleep(5).then(() => counts.update(key, 100)));
    ioc.on(Ask, (key) => counts.update(key, 1000));
    await ioc.run(async () => {
      for (const index of range(30_000))
        if (!counts.update([7, '7', 7n][index % 3], 1 + (index % 3))) await ioc.drain();
      const list = [ioc.rank];
      lists.update('ranks', list);
      list[0] = 'changed';
      ioc.send((ioc.rank + 1) % ioc.size, Note, 7);
      await collect(createPool(ioc).map(Ask, ['7']));
      await ioc.barrier();
      assert.deepEqual(await Promise.all([7, '7', 7n, 8].map((key) => counts.get(key))), [
        30_300,
        63_000,
        90_000,
        undefined,
      ]);
      assert.deepEqual(await lists.get('ranks'), [0, 1, 2]);
      assert.equal(await ioc.allreduce(counts.local.size, 'sum'), 3);
      for (const key of counts.local.keys()) assert.equal(counts.ownerOf(key), ioc.rank);
      assert.ok(ioc.stats().messagesSent < 100, 'updates are merged before they travel');
      counts.update('last', 1);
    });
    assert.equal(counts.local.get('last'), counts.ownerOf('last') === ioc.rank ? 3 : undefined);
    assert.throws(() => counts.update('late', 1), { code: 'ERR_IOC_STOPPED' });
  },

  async "get and delete come after this rank's updates, even where the map is made late"(ioc) {
    await ioc.run(async () => {
      await sleep(20 * ioc.rank);
      const map = createShardedMap(ioc, 'latest');
      const keys = range(12).map((index) => `${ioc.rank} ${index}`);
      const seen = keys.flatMap((key) => {
        map.update(key, 'first');
        map.update(key, { key });
        const updated = map.get(key);
        map.update(`${key}!`, 0);
        map.delete(`${key}!`);
        return [updated, map.get(`${key}!`)];
      });
      assert.deepEqual(
        await Promise.all(seen),
        keys.flatMap((key) => [{ key }, undefined]),
      );
    });
  },
};
