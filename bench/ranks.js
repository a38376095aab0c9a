// npm run bench:ranks: what a rank costs as the job grows, counted on the in-memory transport.
import { pileUp, scatter, stream, wholeJob } from '../packages/ioc-core/test/support/many-ranks.js';

const SIZES = [10, 1000, 10_000];
const rounded = (value) => Number(value.toPrecision(3)).toLocaleString('en-US');

async function costsAt(size) {
  const { idleBytes, startFrames, stopFrames } = await wholeJob(size);
  const scattered = await scatter(size, 400_000);
  const streamed = await stream(size, 400_000);
  return {
    'Memory of an idle dispatcher, KiB': idleBytes / size / 2 ** 10,
    'Frames a rank, to start': startFrames / size,
    'Frames a rank, to stop': stopFrames / size,
    'Scatter: messages a frame': scattered.messagesPerFrame,
    "Scatter: the sender's memory, MiB": scattered.openBytes / 2 ** 20,
    'Stream: messages a frame': streamed.messagesPerFrame,
    'Stream: messages for each frame of credit': streamed.messagesPerCredit,
    'What all senders can pile up on one rank, MiB': (await pileUp(size)) / 2 ** 20,
  };
}

// Compiled code would otherwise count as the first job's memory.
await costsAt(SIZES[0]);
const columns = [];
for (const size of SIZES) columns.push(await costsAt(size));

const rows = [
  ['Ranks', ...SIZES.map(rounded)],
  ['---', ...SIZES.map(() => '---')],
  ...Object.keys(columns[0]).map((name) => [name, ...columns.map((costs) => rounded(costs[name]))]),
];
for (const cells of rows) console.log(`| ${cells.join(' | ')} |`);
