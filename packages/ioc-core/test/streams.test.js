// A run of quick messages of one type takes a shorter path than a lone one. Each case upsets such a run half way.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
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

test('a handler gives way to another', async (t) => {
  const later = [];
  const upset = (ioc) => (ioc.off(Item), ioc.on(Item, ({ id }) => void later.push(id)));
  const { ids } = await stream(upset);
  t.is(ids.at(-1), range(COUNT).find(isUpset));
  t.true(inOrder([...ids, ...later]));
});

test('a message that cannot be decoded fails the job, and is not taken for an error of the handler', async (t) => {
  const decode = (bytes) => {
    if (bytes[0] === 1) throw new Error('upset');
    return bytes[0];
  };
  const Own = defineMessage('own', { encode: (byte) => Uint8Array.of(byte), decode });
  let handled = 0;
  const running = job(
    { size: 2 },
    (ioc) => (ioc.onError(() => t.fail()), ioc.on(Own, () => void handled++)),
    (ioc) => range(COUNT).forEach((id) => ioc.send(1, Own, Number(isUpset(id)))),
  );
  await t.throwsAsync(running, { message: /to read 'own' from rank 0/ });
  t.is(handled, range(COUNT).find(isUpset));
});

test('a send is checked like the first of its run, and one that is refused leaves no trace', async (t) => {
  const ids = [];
  const [sender] = await job(
    { size: 2 },
    (ioc) => ioc.on(Item, ({ id }) => void ids.push(id)),
    (ioc, ranks) => {
      const nested = {
        get id() {
          return Number(ioc.send(1, Item, { id: -1 }));
        },
      };
      const refused = [
        [['1', Item, { id: 0 }], 'ERR_IOC_ARGUMENT'],
        [[1, undefined, { id: 0 }], 'ERR_IOC_ARGUMENT'],
        [[1, Item, { id: 0 }, { tranfser: true }], 'ERR_IOC_ARGUMENT'],
        [[1, Item, { id: 0.5 }], 'ERR_IOC_ENCODE'],
        [[1, Item, nested], 'ERR_IOC_ENCODE'],
      ];
      refused.forEach(([args, code], id) => {
        ioc.send(1, Item, { id });
        t.throws(() => ioc.send(...args), { code });
      });
      return ranks;
    },
  );
  t.deepEqual(ids, range(5));
  t.is(sender.stats().messagesSent, 5);
  t.throws(() => sender.send(1, Item, { id: 0 }), { code: 'ERR_IOC_STOPPED' });
});

test('without a schema, a stream needs no generated code', async (t) => {
  const program = `
    import { defineMessage } from '${new URL('../dist/index.js', import.meta.url)}';
    import { job, range } from '${new URL('support/job.js', import.meta.url)}';
    const Plain = defineMessage('plain');
    let sum = 0;
    await job(
      { size: 2 },
      (ioc) => ioc.on(Plain, (number) => void (sum += number)),
      (ioc) => range(${COUNT}).forEach(() => ioc.send(1, Plain, 1)),
    );
    process.stdout.write(String(sum));`;
  const args = ['--disallow-code-generation-from-strings', '--input-type=module', '--eval', program];
  t.is((await promisify(execFile)(process.execPath, args, { timeout: 60_000 })).stdout, String(COUNT));
});
