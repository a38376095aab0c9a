// Large jobs in one process, and what they cost in frames and bytes. `bench/ranks.js` prints the same figures.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { createIoc, createPool, defineMessage, defineRequest, t } from '../../dist/index.js';
import { memoryTransports } from '../../dist/foundations/memory/index.js';
import { collect, dispatchers, gate, job, passOn, range, sleep, tapFrames } from './job.js';

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc');

export const MIB = 2 ** 20;
const Small = defineMessage('small', { id: t.int32, value: t.float64 });
const Note = defineMessage('note');
const Ask = defineRequest('ask');
const small = { id: 1, value: 2 };

/** The heap and the buffers that are still in use. It does not yield, so open batches stay open. */
function liveBytes() {
  // The second collection waits until the first has freed its buffers.
  for (let round = 0; round < 2; round++) gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Counts the frames that hold `text`, or all. */
function frameCounter(text = '') {
  const sent = { frames: 0, bytes: 0 };
  const tap = tapFrames((link, destination, frame, attachments) => {
    if (frame.includes(text)) {
      sent.frames++;
      sent.bytes += frame.length;
    }
    passOn(link, destination, frame, attachments);
  });
  return { sent, tap };
}

/** Rank 0 of a job whose other ranks are only a link that counts. */
async function loneRank(size) {
  const sent = { frames: 0, bytes: 0 };
  const send = (_destination, _bytes, length) => {
    sent.frames++;
    sent.bytes += length;
  };
  const [transport] = memoryTransports({ size });
  let link;
  const open = async (events) => ({ ...(link = await transport.open(events)), send, append: send });
  const ioc = await createIoc({ transport: { open } });
  return { sent, ioc, end: () => abandon(link, [ioc.run()]) };
}

/** A job that lacks most of its ranks cannot stop. */
function abandon(link, runs) {
  link.abort(new Error('The count is over.'));
  return Promise.allSettled(runs);
}

/** One rank sends `count` small messages, to each of the others in turn. */
export async function scatter(size, count) {
  const { sent, ioc, end } = await loneRank(size);
  const before = liveBytes();
  let openBytes = 0;
  for (let index = 1; index <= count; index++) {
    ioc.send(1 + (index % (size - 1)), Small, small);
    if (index % (count / 8) === 0) openBytes = Math.max(openBytes, liveBytes() - before);
  }
  ioc.flush();
  const keptBytes = liveBytes() - before;
  const messagesPerFrame = count / sent.frames;
  await end();
  return { messagesPerFrame, openBytes, keptBytes };
}

/** The bytes that reach one silent receiver if every other rank sends it messages of 1 KB until told to wait. */
export async function pileUp(size) {
  const { sent, ioc, end } = await loneRank(size);
  while (ioc.send(1, Note, new Uint8Array(1000)));
  ioc.flush();
  const { bytes } = sent;
  await end();
  return bytes * (size - 1);
}

/** Rank 1 streams small messages to rank 2, in a job whose other ranks never start. */
export async function stream(size, count) {
  const [data, credit] = [frameCounter(), frameCounter('"kind":"credit"')];
  const transports = memoryTransports({ size });
  let link;
  const join = (rank, tap) =>
    createIoc({ transport: { open: async (events) => tap((link = await transports[rank].open(events))) } });
  const [sender, receiver] = await Promise.all([join(1, data.tap), join(2, credit.tap)]);
  const last = gate();
  let handled = 0;
  receiver.on(Small, () => void (++handled === count && last.open()));
  const runs = [sender.run(), receiver.run()];
  for (let index = 0; index < count; index++) if (!sender.send(2, Small, small)) await sender.drain();
  await last.opened;
  await abandon(link, runs);
  return { messagesPerFrame: count / data.sent.frames, messagesPerCredit: count / credit.sent.frames };
}

/** Every rank broadcasts one small message. The bytes are the whole job's, while all its batches are open or after. */
export async function everyRankBroadcasts(size) {
  const before = liveBytes();
  let handled = 0;
  const setUp = (ioc) => ioc.on(Small, () => void handled++);
  return job({ size }, setUp, async (root, ranks) => {
    for (const ioc of ranks) ioc.broadcast(Small, small);
    const whileOpen = liveBytes();
    await root.whenIdle();
    return { handled, bytes: Math.max(whileOpen, liveBytes()) - before };
  });
}

/** Each rank forwards to the next in `order`, one message at a time, with more in the ring than its windows hold. */
export async function floodedRing(order) {
  const { sent, tap } = frameCounter('"purpose":');
  const data = new Uint8Array(Math.max(1 << 16, (16 * MIB) / order.length));
  let handled = 0;
  const setUp = (ioc) => {
    const next = order[(order.indexOf(ioc.rank) + 1) % order.length];
    const forward = async ({ hops }) => {
      handled++;
      if (hops > 0 && !ioc.send(next, Note, { hops: hops - 1, data })) await ioc.drain();
    };
    ioc.on(Note, forward, { concurrency: 1 });
    for (let count = 0; count < 6; count++) ioc.send(next, Note, { hops: 2, data });
  };
  await job({ size: order.length, tap }, setUp, () => {});
  return { handled, surveys: sent.frames / (2 * order.length) };
}

/** A start, a pool's two tasks a rank, and a stop, on hosts of 100 ranks. With `stall`, the stop waits until rank 0 reports it. */
export async function wholeJob(size, { stall = false } = {}) {
  const { sent, tap } = frameCounter();
  const before = liveBytes();
  const hosts = range(size).map((rank) => `host-${Math.floor(rank / 100)}`);
  const ranks = await dispatchers({ size, hosts, tap, stallTimeout: stall ? 2000 : 3_600_000 });
  const [started, reported] = [gate(), gate()];
  const pools = ranks.map((ioc) => createPool(ioc));
  for (const ioc of ranks) ioc.on(Ask, (input) => input + 1);
  ranks.at(-1).on(Note, () => reported.opened);
  ranks[0].onStartup(started.open);
  const ended = Promise.all(ranks.map((ioc) => ioc.run()));
  await started.opened;
  await sleep(10);
  const idleBytes = liveBytes() - before;
  const startFrames = sent.frames;
  const results = await collect(pools[0].map(Ask, range(2 * size)));
  const poolFrames = sent.frames - startFrames;

  const { error } = console;
  if (stall) {
    console.error = reported.open;
    ranks[0].send(size - 1, Note, null);
  }
  ranks[0].stop();
  await ended.finally(() => (console.error = error));
  const stopFrames = sent.frames - startFrames - poolFrames;
  return { idleBytes, startFrames, stopFrames, results, report: stall ? await reported.opened : undefined };
}
