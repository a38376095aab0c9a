// The program of a child: it loads one module, and calls its default export for each task.
import { Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { readFrames, writeFrame } from '../wire/frames.js';
import { type Answer, CHANNEL, type News, type Order } from '../wire/messages.js';
import { capture } from '../wire/thrown.js';
import { encode, type Parts } from '../wire/values.js';
import { Leftovers } from './leftovers.js';

type Work = (input: unknown) => unknown;

const channel = new Socket({ fd: CHANNEL });
const leftovers = new Leftovers();
let failOrder: ((error: Error) => void) | undefined;
let work: Work;

async function load(url: string, cwd: string): Promise<void> {
  process.chdir(cwd);
  const { default: exported } = (await import(url).catch((error: unknown) => {
    // Node names no file in an ES module's syntax error, which then reads like one about the task's input.
    if (error instanceof SyntaxError) Reflect.set(error, 'message', `${error.message} (while loading ${url})`);
    throw error;
  })) as { default?: Work | { default?: unknown } | null };
  // A module that was compiled to CommonJS has its default export one level down.
  const found = typeof exported === 'function' ? exported : exported?.default;
  if (typeof found !== 'function') throw new TypeError(`The default export of ${url} is not a function.`);
  work = found as Work;
}

async function answer(order: Order): Promise<void> {
  channel.unref();
  if (order.kind === 'run') leftovers.taskBegins();
  let parts: Parts;
  try {
    const value = await new Promise((resolve, fail) => {
      failOrder = fail;
      Promise.resolve(order.kind === 'load' ? load(order.url, order.cwd) : work(order.input)).then(resolve, fail);
    });
    parts = encode({ kind: 'returned', value } satisfies Answer, "The task's result");
  } catch (error) {
    parts = encode({ kind: 'threw', thrown: capture(error) } satisfies Answer);
  }
  // A rejection that the task has not handled ends the process now, and not during the next task.
  await nextTurn();
  // A process that the task has seen exit is listed until the end of that turn.
  const hasLeftovers = leftovers.exist && (await nextTurn(), leftovers.exist);
  failOrder = undefined;
  channel.ref();
  if (hasLeftovers) {
    tell({ kind: 'leftovers', exist: true });
    leftovers.whenGone(() => tell({ kind: 'leftovers', exist: false }));
  }
  writeFrame(channel, parts);
}

function tell(news: News): void {
  writeFrame(channel, encode(news));
}

// Output that waited in a queue would be lost in a crash, or come after the result.
for (const stream of [process.stdout, process.stderr]) {
  (stream as { _handle?: { setBlocking(blocking: boolean): void } })._handle?.setBlocking(true);
  stream.unref?.();
}
// Slurm sends the job's status signal to every process, and Node would open its debugger.
process.on('SIGUSR1', () => {});
process.on('beforeExit', () => failOrder?.(new Error('The module awaits a promise that nothing can settle.')));

channel.on('error', () => {}).on('close', () => process.exit());
readFrames<Order>(
  channel,
  (order) => void answer(order),
  (error) => {
    throw error;
  },
);
