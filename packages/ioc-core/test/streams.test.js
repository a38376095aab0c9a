// A run of quick messages of one type takes a shorter path than a lone one. Each case upsets such a run half way.
import test from 'ava';
import { defineMessage, t as field } from '../dist/index.js';
import { job, range, sleep } from './support/job.js';

const Item = defineMessage('item', { id: field.int32 });
const Late = defineMessage('late', { id: field.int32 });
const COUNT = 60_000;
const isUpset = (id) => id > COUNT / 2 && id % 97 === 0;

/** Resolves to the ids in the order of handling, and the receiver's stats. */
async function stream(upset, { options, setUp, first } = {}) {
  const ids = [];
  const handle = (ioc, id) => (ids.push(id), isUpset(id) ? upset(ioc, ids) : undefined);
  const [, receiver] = await job(
    { size: 2 },
    (ioc) => (setUp?.(ioc), ioc.on(Item, ({ id }) => handle(ioc, id), options)),
    (ioc, ranks) => (first?.(ioc), range(COUNT).forEach((id) => ioc.send(1, Item, { id })), ranks),
  );
  return { ids, stats: receiver.stats() };
}

const inOrder = (ids) => ids.length === COUNT && ids.every((id, index) => id === index);

test('a handler looks ahead, or handles the next message itself', async (t) => {
  for (const options of [{}, { concurrency: 1 }]) {
    t.true(inOrder((await stream((ioc) => ioc.messageAvailable(), { options })).ids));
    t.true(inOrder((await stream((ioc) => ioc.dispatchOne(), { options })).ids));
  }
});

test('a handler turns async, and holds the rest back', async (t) => {
  const upset = async (_, ids) => {
    const before = ids.length;
    await sleep(1);
    t.is(ids.length, before);
  };
  t.true(inOrder((await stream(upset, { options: { concurrency: 1 } })).ids));
});

test('a handler throws', async (t) => {
  let errors = 0;
  const upset = () => {
    throw new Error('upset');
  };
  const { ids, stats } = await stream(upset, { setUp: (ioc) => ioc.onError(() => errors++) });
  t.true(inOrder(ids));
  t.is(errors, range(COUNT).filter(isUpset).length);
  t.like(stats, { messagesHandled: COUNT, bytesReceived: 16 * COUNT });
});

test('a handler stops the job without draining', async (t) => {
  const { ids, stats } = await stream((ioc) => ioc.stop({ drain: false }));
  t.is(ids.at(-1), range(COUNT).find(isUpset));
  t.is(stats.messagesDropped, COUNT - ids.length);
});

test('a handler registers another, whose earlier message then goes first', async (t) => {
  t.plan(2);
  const firstUpset = range(COUNT).find(isUpset);
  const upset = (ioc, ids) => ids.at(-1) === firstUpset && ioc.on(Late, () => t.is(ids.at(-1), firstUpset));
  t.true(inOrder((await stream(upset, { first: (ioc) => ioc.send(1, Late, { id: 0 }) })).ids));
});
