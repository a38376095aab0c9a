import test from 'ava';
import { createShardedMap, defineMessage } from '../dist/index.js';
import { everyRank, isCollective, layoutsOf } from './support/every-rank.js';
import { compute, dispatchers, gate, passOn, range, sleep, tapFrames } from './support/job.js';

test('values meet in rank order, however the ranks lie on hosts', async (t) => {
  for (const size of [1, 2, 3, 7, 8, 21]) {
    for (const hosts of layoutsOf(size)) {
      const results = await everyRank({ size, hosts, seed: size }, (ioc) =>
        Promise.all([
          ioc.allreduce([ioc.rank], (a, b) => [...a, ...b]),
          ioc.allgather(ioc.rank),
          ioc.allreduce(ioc.rank, 'sum'),
          ioc.barrier(),
        ]),
      );
      t.deepEqual(results, Array(size).fill([range(size), range(size), (size * (size - 1)) / 2, undefined]));
    }
  }
});

test("no rank handles more than about log N frames, and a host's share crosses once", async (t) => {
  const size = 256;
  const hosts = range(size).map((rank) => `host${Math.floor(rank / 12)}`);
  for (const call of [(ioc) => ioc.barrier(), (ioc) => ioc.allreduce(1, 'sum')]) {
    const received = Array(size).fill(0);
    let crossings = 0;
    const tap = tapFrames((link, destination, frame, attachments) => {
      // The first call's only: the end of main is one too.
      if (isCollective(frame) && frame.readDoubleLE(8) === 1) {
        received[destination]++;
        crossings += hosts[destination] !== hosts[link.rank];
      }
      passOn(link, destination, frame, attachments);
    });
    await everyRank({ size, hosts, tap }, call);
    t.true(Math.min(...received) > 0 && Math.max(...received) <= Math.log2(size) + 2);
    t.is(crossings, 2 * (new Set(hosts).size - 1));
  }
});

test('a rank is sent one large share at a time', async (t) => {
  let [sent, combined, most] = [0, 0, 0];
  const tap = tapFrames((link, destination, frame, attachments) => {
    if (attachments && destination === 0) most = Math.max(most, ++sent - combined);
    passOn(link, destination, frame, attachments);
  });
  await everyRank({ size: 16, tap }, async (ioc) => {
    await sleep(ioc.rank === 0 ? 100 : 0);
    return ioc.allreduce(new Uint8Array(2e6), (left) => ((combined += ioc.rank === 0), left));
  });
  t.deepEqual([sent, most], [4, 1]);
});

test('a long text is a large share too', async (t) => {
  let [sent, combined, most] = [0, 0, 0];
  const tap = tapFrames((link, destination, frame, attachments) => {
    if (attachments && destination === 0) most = Math.max(most, ++sent - combined);
    passOn(link, destination, frame, attachments);
  });
  await everyRank({ size: 4, tap }, async (ioc) => {
    await sleep(ioc.rank === 0 ? 100 : 0);
    return ioc.allreduce('x'.repeat(2e6), (left) => ((combined += ioc.rank === 0), left));
  });
  t.deepEqual([sent, most], [2, 1]);
});

test('a result of combine that cannot be read fails the call, and not the job', async (t) => {
  const unreadable = () => ({
    get field() {
      throw new Error('not now');
    },
  });
  const outcomes = await everyRank({ size: 4 }, async (ioc) => [
    await ioc.allreduce({}, unreadable).catch((error) => error),
    await ioc.allreduce(1, 'sum'),
  ]);
  for (const [error, next] of outcomes) {
    t.is(error.code, 'ERR_IOC_COLLECTIVE');
    t.regex(error.message, /what combine returned on rank 2 cannot be sent: .*not now/);
    t.is(next, 4);
  }
});

const differences = {
  'another call': [
    (ioc) => ioc.allgather(1),
    /rank \d is at (barrier|allgather)\(\), but rank \d at (barrier|allgather)\(\)/,
  ],
  'no call': [() => {}, /the end of main/],
};

for (const [name, [odd, message]] of Object.entries(differences)) {
  test(`the job fails, naming the ranks, if one makes ${name}`, async (t) => {
    for (const rank of range(6)) {
      const main = (ioc) => (ioc.rank === rank ? odd(ioc) : ioc.barrier());
      const error = await t.throwsAsync(everyRank({ size: 6, seed: rank }, main), {
        code: 'ERR_IOC_COLLECTIVE',
        message,
      });
      t.regex(error.message, new RegExp(`rank ${rank} `));
    }
  });
}

test('the job fails if only some ranks pass a main, or one throws', async (t) => {
  const runs = (await dispatchers({ size: 3 })).map((ioc) => (ioc.rank === 1 ? ioc.run() : ioc.run(() => {})));
  await t.throwsAsync(Promise.all(runs), {
    code: 'ERR_IOC_COLLECTIVE',
    message: /Rank 0 passed a function to run\(\), and rank 1 did not/,
  });
  const main = (ioc) => (ioc.rank === 1 ? Promise.reject(new Error('broken')) : ioc.barrier());
  await t.throwsAsync(everyRank({ size: 3 }, main), {
    code: 'ERR_IOC_JOB_FAILED',
    message: /Rank 1 .* in main: broken/,
  });
});

test('barrier in a handler is refused', async (t) => {
  const Note = defineMessage('note');
  const [code] = await everyRank(
    { size: 1 },
    (ioc) =>
      new Promise((resolve) => {
        ioc.on(Note, () => ioc.barrier().catch((error) => resolve(error.code)));
        ioc.send(0, Note, null);
      }),
  );
  t.is(code, 'ERR_IOC_STATE');
});

test.serial('a stall report says who has not arrived', async (t) => {
  const { open, opened } = gate();
  const { error } = console;
  t.teardown(() => (console.error = error));
  console.error = open;
  const keepAlive = setInterval(() => {}, 1000);
  await everyRank({ size: 5, stallTimeout: 50 }, (ioc) =>
    ioc.rank > 2 ? opened.then(() => ioc.barrier()) : ioc.barrier(),
  );
  clearInterval(keepAlive);
  t.regex(
    await opened,
    /barrier\(\) has made no progress[^]*Not yet at barrier\(\), collective call 1: 2 ranks \(3-4\)/,
  );
});

test.serial('a stall report does not call ranks silent because rank 0 was too busy to listen', async (t) => {
  const { error } = console;
  t.teardown(() => (console.error = error));
  const keepAlive = setInterval(() => {}, 1000);
  t.teardown(() => clearInterval(keepAlive));
  // Whether a report meets an open question depends on the polls before it.
  for (const quickQuestions of [0, 1, 2]) {
    const { open, opened } = gate();
    console.error = open;
    let questions = 0;
    const tap = tapFrames((link, destination, frame, attachments) => {
      const pass = () => passOn(link, destination, frame, attachments);
      if (!frame.includes('askStatus') || ++questions <= quickQuestions) return pass();
      setImmediate(() => (compute(15), setImmediate(pass)));
    });
    await everyRank({ size: 2, stallTimeout: 50, tap }, async (ioc) => {
      if (ioc.rank === 1) await opened;
      await ioc.barrier();
    });
    t.regex(await opened, /rank 1 on \S+ has not finished its main/);
  }
});

test('a barrier waits for a loop around drain() that no one awaits', async (t) => {
  const Step = defineMessage('step');
  const handled = await everyRank({ size: 2, seed: 1 }, async (ioc) => {
    let count = 0;
    ioc.on(Step, () => count++);
    void (async () => {
      for (let n = 1; n <= 10_000; n++) await ioc.drain().then(() => n % 1000 === 0 && ioc.send(0, Step, n));
    })();
    await ioc.barrier();
    return count;
  });
  t.deepEqual(handled, [20, 0]);
});

test.serial('a stall report names a loop around drain() that outlasts a barrier', async (t) => {
  let report;
  const { error } = console;
  t.teardown(() => (console.error = error));
  console.error = (text) => (report ??= text);
  await everyRank({ size: 2, stallTimeout: 200 }, async (ioc) => {
    const loop = async () => {
      while (ioc.rank === 1 && report === undefined) await ioc.drain();
    };
    await Promise.all([loop(), ioc.barrier()]);
  });
  t.regex(report, /barrier\(\) has made no progress[^]*rank 1 on \S+ is in a loop that awaits drain\(\)/);
});

test('keys spread evenly', async (t) => {
  const kinds = (size) => [
    (n) => n,
    (n) => n * size,
    (n) => n * 2 ** 32,
    (n) => BigInt(n * size),
    (n) => `${'prefix/'.repeat(30)}${n}`,
  ];
  for (const size of [2, 7, 64]) {
    const [ioc] = await dispatchers({ size });
    const map = createShardedMap(ioc, 'spread');
    for (const keyOf of kinds(size)) {
      const shares = Array(size).fill(0);
      for (const n of range(1000 * size)) shares[map.ownerOf(keyOf(n))]++;
      t.true(Math.min(...shares) > 870 && Math.max(...shares) < 1130, `${keyOf} on ${size}: ${shares}`);
    }
    t.is(map.ownerOf(-0), map.ownerOf(0));
  }
});

test('updates that wait to travel are bounded, and wrong ones are refused at the call', async (t) => {
  await everyRank({ size: 1 }, async (ioc) => {
    const map = createShardedMap(ioc, 'bounded', { merge: 'sum' });
    let updates = 0;
    while (map.update(updates, new Float64Array(1000))) updates++;
    t.true(updates > 500 && updates < 3000);
    map.update('kind', 1);
    for (const [key, value] of [
      [{}, 1],
      ['a', 'text'],
      ['kind', 1n],
    ])
      t.throws(() => map.update(key, value), { code: 'ERR_IOC_ARGUMENT' });
    t.throws(() => createShardedMap(ioc, 'any').update(0, () => {}), { code: 'ERR_IOC_ENCODE' });
    t.throws(() => createShardedMap(ioc, 'other', { merge: 'product' }), { code: 'ERR_IOC_ARGUMENT' });
  });
});

test('an update that its owner cannot merge does not cost those that came with it', async (t) => {
  const [ioc] = await dispatchers({ size: 1 });
  const errors = [];
  ioc.onError((error) => errors.push(error.code));
  const map = createShardedMap(ioc, 'mixed', { merge: 'sum' });
  await ioc.run(async () => {
    map.update('a', 1);
    await ioc.barrier();
    map.update('a', 1n);
    map.update('b', 2);
  });
  t.deepEqual(errors, ['ERR_IOC_ARGUMENT']);
  t.deepEqual(Object.fromEntries(map.local), { a: 1, b: 2 });
});

test('a merged value that cannot travel does not cost the other updates', async (t) => {
  const totals = await everyRank({ size: 3 }, async (ioc) => {
    const map = createShardedMap(ioc, 'unsendable', { merge: () => Symbol() });
    if (ioc.rank === 0) {
      for (const key of ['twice', 'twice', ...range(30)]) map.update(key, 1);
      await t.throwsAsync(map.get('twice'), { code: 'ERR_IOC_ENCODE' });
    }
    await ioc.barrier();
    return ioc.allreduce(map.local.size, 'sum');
  });
  t.deepEqual(totals, [30, 30, 30]);
});
