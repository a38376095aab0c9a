import test from 'ava';
import { createHostCache, createIoc, createPool, defineMessage, defineRequest } from '../dist/index.js';
import { memoryTransports } from '../dist/foundations/memory/index.js';
import { dispatchers, gate, job, sleep } from './support/job.js';

const Note = defineMessage('note');
const Ask = defineRequest('ask');
const nothing = () => {};

const STATES = ['before run', 'running', 'stopping', 'stopped', 'closed'];
const [OK, STATE, STOPPED] = ['works', 'ERR_IOC_STATE', 'ERR_IOC_STOPPED'];
const untilTheEnd = [OK, OK, OK, STOPPED, STATE];
const always = [OK, OK, OK, OK, OK];

const calls = {
  on: [(ioc) => ioc.on(defineMessage('new'), nothing), untilTheEnd],
  onCapabilities: [(ioc) => ioc.onCapabilities(nothing), [OK, STATE, STATE, STOPPED, STATE]],
  onStartup: [(ioc) => ioc.onStartup(nothing), [OK, STATE, STATE, STOPPED, STATE]],
  onStop: [(ioc) => ioc.onStop(nothing), untilTheEnd],
  onError: [(ioc) => ioc.onError(nothing), untilTheEnd],
  run: [(ioc) => ioc.run(), [OK, STATE, STATE, STATE, STATE]],
  close: [(ioc) => ioc.close(), [OK, STATE, STATE, OK, OK]],
  send: [(ioc) => ioc.send(0, Note, 1), untilTheEnd],
  broadcast: [(ioc) => ioc.broadcast(Note, 1), untilTheEnd],
  request: [(ioc) => ioc.request(0, Ask, 1), untilTheEnd],
  drain: [(ioc) => ioc.drain(), untilTheEnd],
  whenIdle: [(ioc) => ioc.whenIdle(), untilTheEnd],
  flush: [(ioc) => ioc.flush(), always],
  messageAvailable: [(ioc) => ioc.messageAvailable(), always],
  dispatchOne: [(ioc) => ioc.dispatchOne(), [STATE, STATE, STATE, STATE, STATE]],
  stop: [(ioc) => ioc.stop(), always],
  off: [(ioc) => ioc.off(defineMessage('unknown')), untilTheEnd],
  requestAll: [(ioc) => ioc.requestAll(Ask, 1), untilTheEnd],
  allreduce: [(ioc) => ioc.allreduce(1, 'sum'), untilTheEnd],
  stats: [(ioc) => ioc.stats(), always],
};

async function outcomeIn(state, call) {
  const [ioc] = await dispatchers({ size: 1 });
  const [started, released] = [gate(), gate()];
  ioc.on(Note, nothing);
  ioc.on(Ask, nothing);
  ioc.onStartup(() => (started.open(), released.opened));
  const finish = () => (released.open(), ioc.stop());
  let running;
  if (state === 'closed') await ioc.close();
  else if (state !== 'before run') [running] = [ioc.run(), await started.opened];
  if (state === 'stopping') ioc.stop();
  if (state === 'stopped') await (finish(), running);
  const outcome = (async () => call(ioc))().then(
    () => OK,
    (error) => error.code,
  );
  running ??= ioc.run().catch(nothing);
  finish();
  await running;
  return outcome;
}

for (const [name, [call, expected]] of Object.entries(calls)) {
  test(`${name} works or throws a coded error in every state`, async (t) => {
    t.deepEqual(await Promise.all(STATES.map((state) => outcomeIn(state, call))), expected);
  });
}

test('wrong arguments are refused, and say what was expected', async (t) => {
  const [ioc] = await dispatchers({ size: 2 });
  const [transport] = memoryTransports({ size: 1 });
  const pool = createPool(ioc);
  const cache = createHostCache(ioc, 'cache', nothing);
  const wrong = [
    [() => createIoc(), /an object/],
    [() => createIoc({}), /mpiTransport/],
    [() => createIoc({ transport, tracing: 'x' }), /no option 'tracing'/],
    [() => createIoc({ transport, capabilities: {} }), /a function/],
    [() => createIoc({ transport, handlerTimeout: '5' }), /milliseconds/],
    [() => memoryTransports({ size: 0 }), /size/],
    [() => memoryTransports({ size: 2, hosts: ['a'] }), /2 names/],
    [() => memoryTransports({ size: 2, seed: 0.5 }), /seed/],
    ...[-1, 2, 0.5, '1', NaN, undefined].map((rank) => [() => ioc.send(rank, Note, 1), /from 0 to 1/]),
    [() => ioc.send(0, 'note', 1), /defineMessage/],
    [() => ioc.send(0, undefined, 1), /defineMessage/],
    [() => ioc.send(0, Ask, 1), /Use request/],
    [() => ioc.send(0, Note, 1, { transfer: [] }), /true or false/],
    [() => ioc.broadcast(Note, 1, { self: false }), /includeSelf/],
    [() => ioc.request(0, Note, 1), /Use send/],
    [() => ioc.request(0, Ask, 1, { signal: {} }), /AbortSignal/],
    [() => ioc.on(Note), /a function/],
    [() => ioc.on(Note, nothing, { concurrency: 0 }), /from 1/],
    [() => ioc.stop({ drain: 'no' }), /true or false/],
    [() => createPool(), /createIoc/],
    ...[[], [1, 1], [2], 1].map((workers) => [() => createPool(ioc, { workers }), /worker/]),
    [() => pool.run(Note, 1), /defineRequest/],
    [() => pool.run(Ask, 1, { host: 'nowhere' }), /ioc.hosts/],
    [() => pool.map(Ask, 7), /iterable/],
    [() => pool.map(Ask, [], { retries: -1 }), /retries/],
    [() => cache.get({}), /string, a number or a bigint/],
    [() => cache.get('key', { host: 'nowhere' }), /ioc.hosts/],
  ];
  for (const [call, message] of wrong) await t.throwsAsync(async () => call(), { code: 'ERR_IOC_ARGUMENT', message });
  ioc.on(Note, nothing);
  t.throws(() => ioc.on(defineMessage('note'), nothing), { code: 'ERR_IOC_DUPLICATE_HANDLER' });
});

test('whenIdle in a handler is refused, as is a send from inside a send', async (t) => {
  let refusal;
  const setUp = (ioc) => ioc.on(Note, () => void (refusal = ioc.whenIdle().catch((error) => error.code)));
  await job({ size: 1 }, setUp, (ioc) => {
    const sneaky = Object.defineProperty({}, 'x', { enumerable: true, get: () => ioc.send(0, Note, 1) });
    t.regex(t.throws(() => ioc.send(0, Note, sneaky)).message, /during a send/);
    ioc.send(0, Note, 1);
  });
  t.is(await refusal, 'ERR_IOC_STATE');
});

test("a failure rejects every rank's run(), and every open request", async (t) => {
  const ranks = await dispatchers({ size: 3, hosts: ['a', 'a', 'b'] });
  const cause = new Error('broken');
  ranks[2].on(Note, () => Promise.reject(cause));
  ranks[1].on(Ask, () => new Promise(nothing));
  const request = ranks[0].request(1, Ask, 1);
  ranks[1].send(2, Note, 1);
  const expected = {
    code: 'ERR_IOC_JOB_FAILED',
    message: "Rank 2 on b failed while handling 'note' from rank 1: broken",
  };
  const errors = await Promise.all(
    [request, ...ranks.map((ioc) => ioc.run())].map((wait) => t.throwsAsync(wait, expected)),
  );
  t.true(errors.every((error) => error.cause === cause));
});

test('an onError that throws ends the job', async (t) => {
  const setUp = (ioc) => ioc.onError(() => Promise.reject(new Error('again')));
  await t.throwsAsync(
    job({ size: 2 }, setUp, () => Promise.reject(new Error('first'))),
    { message: /in onError: again/ },
  );
});

test('capabilities that throw on one rank end the job on the others', async (t) => {
  const [first, second] = memoryTransports({ size: 2 });
  const expected = { message: /Rank 1 .* capabilities: no licence/ };
  await t.throwsAsync(
    createIoc({ transport: second, capabilities: () => Promise.reject(new Error('no licence')) }),
    expected,
  );
  await t.throwsAsync((await createIoc({ transport: first })).run(), expected);
});

test('a failure at start-up reaches ranks that are starting at the same time', async (t) => {
  const runs = memoryTransports({ size: 3 }).map(async (transport, rank) => {
    const capabilities = () => rank === 0 && Promise.reject(new Error('no licence'));
    await (await createIoc({ transport, capabilities })).run();
  });
  await Promise.all(runs.map((run) => t.throwsAsync(run, { message: /Rank 0 .* capabilities/ })));
});

test('drain() before run() does not wait for room that cannot come', async (t) => {
  const ranks = await dispatchers({ size: 2 });
  t.false(ranks[0].send(1, Note, new Uint8Array(10_000_000)));
  await t.notThrowsAsync(ranks[0].drain());
});

test('a rank that closes fails those that run, whichever it is', async (t) => {
  for (const leaver of [0, 1, 2]) {
    const ranks = await dispatchers({ size: 3 });
    await ranks[leaver].close();
    const expected = { code: 'ERR_IOC_RANK_LEFT', message: new RegExp(`Rank ${leaver} on \\S+ closed`) };
    await Promise.all(ranks.filter(({ rank }) => rank !== leaver).map((ioc) => t.throwsAsync(ioc.run(), expected)));
  }
});

test('stats divide the time since run() into busy and idle', async (t) => {
  const ranks = await job(
    { size: 2 },
    (ioc) => ioc.on(Ask, () => sleep(5)),
    (ioc, all) => ioc.request(1, Ask, 1).then(() => sleep(5, all)),
  );
  const stats = ranks[1].stats();
  t.true(stats.busyMs > 0 && stats.idleMs > 0);
  await sleep(2);
  t.deepEqual(ranks[1].stats(), stats);
});

test('localRank is the place among the ranks of the host', async (t) => {
  const ranks = await dispatchers({ size: 5, hosts: ['a', 'b', 'a', 'b', 'a'] });
  t.deepEqual(
    ranks.map(({ localRank }) => localRank),
    [0, 0, 1, 1, 2],
  );
  await Promise.all(ranks.map((ioc) => ioc.close()));
});
