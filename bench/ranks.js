// npm run bench:ranks: what a rank costs as the job grows, counted on the in-memory transport.
import { execFileSync } from 'node:child_process';
import { pileUp, scatter, stream, wholeJob } from '../packages/ioc-core/test/support/many-ranks.js';
import { markdownTable } from './markdown.js';
import { sharedSearch } from './shared-search.js';

const SIZES = [10, 1000, 10_000];
const rounded = (value) => (value === undefined ? '' : Number(value.toPrecision(3)).toLocaleString('en-US'));

async function costsAt(size) {
  // Compiled code would otherwise count as the job's memory.
  await wholeJob(SIZES[0]);
  const { idleBytes, startFrames, stopFrames } = await wholeJob(size);
  const scattered = await scatter(size, 400_000);
  const streamed = await stream(size, 400_000);
  const searched = size > 1000 ? undefined : await sharedSearch(size);
  return {
    'Memory of an idle dispatcher, KiB': idleBytes / size / 2 ** 10,
    'Frames a rank, to start': startFrames / size,
    'Frames a rank, to stop': stopFrames / size,
    'Scatter: messages a frame': scattered.messagesPerFrame,
    "Scatter: the sender's memory, MiB": scattered.openBytes / 2 ** 20,
    'Stream: messages a frame': streamed.messagesPerFrame,
    'Stream: messages for each frame of credit': streamed.messagesPerCredit,
    'What all senders can pile up on one rank, MiB': (await pileUp(size)) / 2 ** 20,
    '`shareWork`: messages a rank': searched?.messages,
    '`shareWork`: most items of a rank, times the mean': searched?.most,
    '`shareWork`: fewest': searched?.fewest,
  };
}

/** In a process of its own, where no earlier job's memory comes free meanwhile. */
const measure = (size) => JSON.parse(execFileSync(process.execPath, [process.argv[1], size], { timeout: 600_000 }));

function table(columns) {
  return markdownTable([
    ['Ranks', ...SIZES.map(rounded)],
    ...Object.keys(columns[0]).map((name) => [name, ...columns.map((costs) => rounded(costs[name]))]),
  ]);
}

const [size] = process.argv.slice(2);
console.log(size ? JSON.stringify(await costsAt(Number(size))) : table(SIZES.map(measure)));
