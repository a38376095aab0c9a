import test from 'ava';
import { everyRank, layoutsOf } from '../support/every-rank.js';
import { dispatchers, gate, range, sleep, sum } from '../support/job.js';

const LARGE = 20_001;

/** Makes every call at once, and checks what this member gets. */
async function checkCalls(t, team, root) {
  const { rank, size } = team;
  const large = new Float64Array(LARGE).map((_, index) => index + rank);
  const results = await Promise.all([
    team.bcast(rank === root ? { from: rank } : Symbol('ignored'), { root }),
    team.bcast(rank, { root, shared: true }),
    team.gather([rank], { root }),
    team.scatter(rank === root ? range(size).map((to) => [root, to]) : undefined, { root }),
    team.alltoall(range(size).map((to) => `${rank} to ${to}`)),
    team.allgather(rank),
    team.allreduce([rank], (a, b) => a.concat(b)),
    team.allreduce(large, 'sum').then((all) => all.every((x, index) => x === size * index + (size * (size - 1)) / 2)),
  ]);
  t.deepEqual(results, [
    { from: root },
    root,
    rank === root ? range(size).map((from) => [from]) : undefined,
    [root, rank],
    range(size).map((from) => `${from} to ${rank}`),
    range(size),
    range(size),
    true,
  ]);
}

test('each call gives what it should, for any size, layout and root', async (t) => {
  for (const size of [1, 2, 3, 6, 8, 21])
    for (const hosts of layoutsOf(size))
      for (const root of new Set([0, size >> 1, size - 1]))
        await everyRank({ size, hosts, seed: size + root }, (ioc) => checkCalls(t, ioc, root));
});

test('groups number their members by the list, and each has its own order of calls', async (t) => {
  const lists = [[5, 1, 3], [0, 1, 2, 3, 4, 5], [0, 1, 2, 3, 4, 5], [2], [4, 0]];
  for (const hosts of layoutsOf(6)) {
    await everyRank({ size: 6, hosts, seed: 1 }, async (ioc) => {
      const groups = lists.flatMap((ranks, id) => (ranks.includes(ioc.rank) ? [[ioc.group(ranks), id]] : []));
      const checks = (ioc.rank % 2 ? groups.toReversed() : groups).map(async ([group, id]) => {
        t.like(group, { rank: lists[id].indexOf(ioc.rank), size: lists[id].length, ranks: lists[id] });
        t.deepEqual(
          await group.allgather([id, ioc.rank]),
          lists[id].map((rank) => [id, rank]),
        );
        await checkCalls(t, group, group.size - 1);
      });
      await Promise.all([...checks, checkCalls(t, ioc, 0)]);
    });
  }
});

test('a value may be changed once the call returns, and a result is the rank’s own', async (t) => {
  for (const length of [2, LARGE]) {
    await everyRank({ size: 3, seed: 2 }, async (ioc) => {
      const own = new Float64Array(length).fill(1);
      const calls = [
        ioc.bcast(own),
        ioc.gather(own).then((all) => all?.[0] ?? own.map(() => 1)),
        ioc.scatter([own, own, own]),
        ioc.alltoall([own, own, own]).then((all) => all[ioc.rank]),
        ioc.exchange(new Map(range(3).map((rank) => [rank, own]))).then((all) => all.get(0)),
        ioc.allreduce(own, 'max'),
      ];
      own.fill(2);
      for (const call of calls) {
        const result = await call;
        t.is(sum(result), length);
        result.fill(3);
      }
    });
  }
});

test('allreduce fills into, which may be the array itself, with the same bits in every run', async (t) => {
  const termsOf = (rank, length) => Float32Array.from(range(length), (index) => 10 ** ((rank + index) % 9) / 3);
  for (const length of [0, 5, 2 * LARGE]) {
    const digests = new Set();
    for (const seed of [1, 2]) {
      await everyRank({ size: 7, seed }, async (ioc) => {
        const [array, into] = [termsOf(ioc.rank, length), new Float32Array(length + 2).subarray(1, -1)];
        const plain = await ioc.allreduce(array, 'sum');
        t.is(await ioc.allreduce(array, 'sum', { into }), into);
        t.true(Buffer.from(array.buffer).equals(Buffer.from(termsOf(ioc.rank, length).buffer)));
        t.is(await ioc.allreduce(array, 'sum', { into: array }), array);
        for (const result of [plain, into, array]) digests.add(Buffer.from(result.slice().buffer).toString('latin1'));
      });
    }
    t.is(digests.size, 1);
  }
  await everyRank({ size: 3 }, async (ioc) => {
    const into = new Int8Array(1);
    await ioc.allreduce(Int8Array.of(ioc.rank + 2), (a, b) => a.map((x) => x * b[0]), { into });
    t.is(into[0], 24);
    const extremes = new BigInt64Array(LARGE).fill(BigInt(ioc.rank - 1));
    t.is((await ioc.allreduce(extremes, 'min')).at(-1), -1n);
    t.is((await ioc.allreduce(new Float64Array(LARGE).fill(ioc.rank === 1 ? NaN : 0), 'max'))[7], NaN);
  });
});

test('allreduce takes large arrays of a subclass that has its own constructor', async (t) => {
  class Vector extends Float64Array {
    constructor(length) {
      super(length);
    }
  }
  await everyRank({ size: 3 }, async (ioc) => {
    const [array, into] = [new Vector(LARGE), new Vector(LARGE)];
    array.set(range(LARGE));
    const plain = await ioc.allreduce(array, 'sum');
    t.is(await ioc.allreduce(array, 'sum', { into }), into);
    t.is(await ioc.allreduce(array, 'sum', { into: array }), array);
    for (const result of [plain, into, array]) t.true(result.every((element, index) => element === 3 * index));
  });
});

test('a bcast fails on every rank if the root detaches or shrinks its into before the value has left', async (t) => {
  for (const spoil of [(buffer) => structuredClone(buffer, { transfer: [buffer] }), (buffer) => buffer.resize(8)]) {
    const spoiled = gate();
    await everyRank({ size: 3 }, async (ioc) => {
      const into = new Float64Array(new ArrayBuffer(32, { maxByteLength: 32 }));
      const call = ioc.rank === 0 ? ioc.bcast(into, { into }) : spoiled.opened.then(() => ioc.bcast(undefined));
      if (ioc.rank === 0) spoiled.open(spoil(into.buffer));
      await t.throwsAsync(call, { code: 'ERR_IOC_COLLECTIVE', message: /detached or resized/ });
      t.is(await ioc.allreduce(1, 'sum'), 3);
    });
  }
});

test('an exchange writes nothing if what a rank gives itself does not fit', async (t) => {
  await everyRank({ size: 2 }, async (ioc) => {
    const values = new Map(range(2).map((rank) => [rank, new Int8Array(rank === ioc.rank ? 2 : 1).fill(7)]));
    const into = new Map(range(2).map((rank) => [rank, new Int8Array(1)]));
    await t.throwsAsync(ioc.exchange(values, { into }), { code: 'ERR_IOC_COLLECTIVE', message: /Int8Array\(2\)/ });
    for (const array of into.values()) t.is(array[0], 0);
  });
});

test('the nth exchange between two ranks meets the nth, and no other rank is waited for', async (t) => {
  const done = [];
  await everyRank({ size: 5, seed: 3 }, async (ioc) => {
    if (ioc.rank === 4) while (done.length < 4) await sleep(1);
    const partners =
      ioc.rank === 4 ? [] : [ioc.rank - 1, ioc.rank, ioc.rank + 1].filter((rank) => rank >= 0 && rank < 4);
    const rounds = [];
    for (const round of range(30)) {
      const halo = (from, to) => new Int32Array(round % 2 ? 3 : 5000).fill(100 * round + 10 * from + to);
      const expected = new Map(partners.map((from) => [from, halo(from, ioc.rank).at(-1)]));
      const given = ioc.exchange(new Map(partners.map((to) => [to, halo(ioc.rank, to)])));
      rounds.push(
        given.then((halos) => t.deepEqual(new Map([...halos].map(([from, row]) => [from, row.at(-1)])), expected)),
      );
      if ((round + ioc.rank) % 3 === 0) await rounds.at(-1).then(() => sleep(ioc.rank));
    }
    done.push(await Promise.all(rounds));
  });
});

test('wrong arguments are refused on the rank that gives them, and take no turn', async (t) => {
  await everyRank({ size: 2 }, async (ioc) => {
    const wrong = [
      [() => ioc.bcast(1, { root: 2 }), /root.* from 0 to 1/],
      [() => ioc.bcast(1, 1), /options of bcast/],
      [() => ioc.bcast(1, { shared: 1 }), /shared/],
      [() => ioc.gather(1, { rot: 1 }), /no option 'rot'/],
      [() => ioc.scatter([1, 2], { root: null }), /root/],
      [() => ioc.allreduce(1, 'sum', new Int8Array(1)), /no option/],
      [() => ioc.exchange({ 1: 'a' }), /a Map/],
      [
        () =>
          ioc.exchange(
            new Map([
              [1, 'a'],
              [-1, 'b'],
            ]),
          ),
        /each partner/,
      ],
      [() => ioc.group([0]).bcast(1, { root: 1 }), /place in the group/],
      ...[[1], [], [0, 0], [0, 2], [0, '1'], 0].map((ranks) => [async () => ioc.group(ranks), /ranks/]),
    ];
    if (ioc.rank === 0)
      for (const [call, message] of wrong) await t.throwsAsync(call, { code: 'ERR_IOC_ARGUMENT', message });
    t.deepEqual([...(await ioc.exchange(new Map([[1 - ioc.rank, 'c']]))).values(), await ioc.bcast(7)], ['c', 7]);
  });
});

test('a value that will not do fails the call on every rank, and the next call works', async (t) => {
  await everyRank({ size: 5, seed: 4 }, async (ioc) => {
    const odd = (usual, other) => (ioc.rank === 3 ? other : usual);
    const large = new Float64Array(LARGE);
    for (const [call, message] of [
      [() => ioc.bcast(Symbol(), { root: 3 }), /value of rank 3 will not do/],
      [() => ioc.gather(odd(1, Symbol()), { root: 1 }), /value of rank 3 will not do/],
      [() => ioc.scatter([1, 2], { root: 3 }), /rank 3 .* 5, one for each rank/],
      [() => ioc.scatter('abcde'), /rank 0 .* an array/],
      [() => ioc.alltoall(odd(range(5), [1, 2, 3, 4, () => {}])), /value of rank 3 will not do/],
      [
        () => ioc.allreduce(odd(large, large.subarray(1)), 'sum'),
        /Float64Array\(20001\), but rank 3 gave Float64Array\(20000\)/,
      ],
      [() => ioc.allreduce(odd(large, 1), 'sum'), /rank 3 gave a number/],
      [() => ioc.allreduce(large, 'sum', { into: odd(large, new Float32Array(LARGE)) }), /rank 3 .*into/],
      [() => ioc.allreduce(1, 'sum', { into: large }), /typed array/],
      [() => ioc.allreduce(large, () => 1, { into: large }), /combine must return a Float64Array/],
      [() => ioc.exchange(new Map(range(5).map((rank) => [rank, odd(1, Symbol())]))), /value of rank 3 will not do/],
    ]) {
      await t.throwsAsync(call, { code: 'ERR_IOC_COLLECTIVE', message });
      t.is(await ioc.allreduce(1, 'sum'), 5);
    }
  });
});

const differences = {
  root: [(team) => team.bcast(1, { root: 2 }), (team) => team.bcast(1, { root: team.rank === 2 ? 0 : team.rank })],
  call: [(team) => team.gather(1, { root: 4 }), (team) => team.scatter(range(6), { root: 4 })],
  kind: [(team) => team.alltoall(range(6)), (team) => team.bcast(1, { root: 5 })],
  tree: [(team) => team.gather(1, { root: 3 }), (team) => team.allreduce(1, 'sum')],
};

for (const [name, [usual, odd]] of Object.entries(differences)) {
  test(`the job fails before any rank has a result, and names the one that differs in ${name}`, async (t) => {
    for (const inGroup of [false, true]) {
      for (const rank of range(6)) {
        const main = async (ioc) => {
          await (ioc.rank === rank ? odd : usual)(inGroup ? ioc.group([5, 3, 1, 0, 2, 4]) : ioc);
          t.fail();
        };
        await t.throwsAsync(everyRank({ size: 6, seed: rank, hosts: layoutsOf(6)[1] }, main), {
          code: 'ERR_IOC_COLLECTIVE',
          message: new RegExp(`rank ${rank} (is )?at`),
        });
      }
    }
  });
}

test('a stop without draining rejects the calls of groups and exchanges', async (t) => {
  const [first, second] = await dispatchers({ size: 2 });
  const calls = [first.group([0, 1]).bcast(1), first.exchange(new Map([[1, 1]]))];
  const outcomes = calls.map((call) => t.throwsAsync(call, { code: 'ERR_IOC_STOPPED' }));
  first.onStartup(() => first.stop({ drain: false }));
  await Promise.all([first.run(), second.run(), ...outcomes]);
});
