// What a rank costs in a large job, in frames and bytes. Serial, since the tests weigh one heap.
import test from 'ava';
import { defineMessage } from '../dist/index.js';
import { job, range } from './support/job.js';
import { everyRankBroadcasts, floodedRing, MIB, pileUp, scatter, stream } from './support/many-ranks.js';

test.serial('a scatter over 1,024 ranks has 100 messages a frame, and its batches stay within 32 MiB', async (t) => {
  const { messagesPerFrame, openBytes } = await scatter(1024, 400_000);
  t.true(messagesPerFrame >= 100, `${messagesPerFrame} a frame`);
  t.true(openBytes > 8 * MIB && openBytes <= 32 * MIB, `${openBytes} bytes`);
});

test.serial('batches that would pass 32 MiB leave early, and half of that is kept at most', async (t) => {
  const { messagesPerFrame, openBytes, keptBytes } = await scatter(2048, 1_600_000);
  t.true(messagesPerFrame >= 100, `${messagesPerFrame} a frame`);
  t.true(openBytes <= 32 * MIB && keptBytes <= 17 * MIB, `${openBytes} bytes open, ${keptBytes} kept`);
});

test.serial('records of any length arrive whole and in order while their batches grow', async (t) => {
  const Text = defineMessage('text');
  const texts = [...range(300), 16_000, 24_000, 30_000, 70_000, 1].map((length) => 'x'.repeat(length));
  const received = [[], []];
  const setUp = (ioc) => ioc.on(Text, (text) => void received[ioc.rank].push(text));
  await job({ size: 2 }, setUp, (ioc) => texts.forEach((text) => ioc.broadcast(Text, text)));
  t.deepEqual(received, [texts, texts]);
});

test.serial('200 ranks that each broadcast a small message take under 100 MB', async (t) => {
  const { handled, bytes } = await everyRankBroadcasts(200);
  t.is(handled, 200 * 200);
  t.true(bytes < 100e6, `${bytes} bytes`);
});

test.serial('a flooded ring finishes, for a few surveys of its ranks', async (t) => {
  const size = 256;
  const { handled, surveys } = await floodedRing(range(size));
  t.is(handled, 18 * size);
  t.true(surveys > 0 && surveys < 30, `${surveys} surveys`);
});

test.serial('senders that wait when told pile up at most 256 MiB on one rank', async (t) => {
  for (const size of [1000, 4000, 10_000]) {
    const bytes = await pileUp(size);
    t.true(bytes > 128 * MIB && bytes <= 256 * MIB, `${bytes} bytes at ${size} ranks`);
  }
});

test.serial('a stream among 10,000 ranks still has over 100 messages for each frame, and each credit', async (t) => {
  const { messagesPerFrame, messagesPerCredit } = await stream(10_000, 50_000);
  t.true(messagesPerFrame > 100 && messagesPerCredit > 200, `${messagesPerFrame} and ${messagesPerCredit}`);
});
