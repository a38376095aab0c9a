// Whether anything in this process could still call the program, apart from its link.
import { access } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { Waker } from '../../foundations/protocol/rank-status.js';
import { OwnTimer } from '../../foundations/support/own-timers.js';
import type { Link } from '../../foundations/transport/transport.js';
import { anyTimed } from '../timeouts/stopwatch.js';
import { anyThreadAtWork, type LoopReport } from './threads.js';

/** A link may poll from turn to turn for a moment after a frame. */
const SETTLE_MS = 2;
const SETTLE_TRIES = 20;

type LinkHold = Pick<Link, 'unref' | 'ref'>;

/** Two searches at once would find each other. */
let latest: Promise<unknown> = Promise.resolve();

const anyImmediate = (): boolean => process.getActiveResourcesInfo().includes('Immediate');

/** Asks libuv whether the process would end without its link. Only that sees sockets, work on the thread pool and addons. */
export function findWaker(link: LinkHold): Promise<Waker> {
  const search = async (): Promise<Waker> => {
    const [waker, hasThreads] = await searchOnce(link);
    // A thread may have a message that it has yet to read. The first report wakes it, and the second finds it at work.
    return hasThreads && waker < Waker.Pending ? (await searchOnce(link))[0] : waker;
  };
  return (latest = latest.then(search).catch(() => Waker.Pending));
}

async function searchOnce(link: LinkHold): Promise<[Waker, hasThreads?: boolean]> {
  for (let tries = 0; tries < SETTLE_TRIES && anyImmediate(); tries++) await sleep(SETTLE_MS);
  return OwnTimer.without(async () => {
    await sleep(SETTLE_MS);
    // Inside a timer or an immediate, libuv's handles for those do not tell the truth. In an I/O callback they do.
    await access('/').catch(() => undefined);
    return anyImmediate() ? [Waker.Pending] : wakerInReport(link);
  });
}

function wakerInReport(link: LinkHold): [Waker, hasThreads?: boolean] {
  const report = process.report as NodeJS.ProcessReport & { excludeNetwork?: boolean };
  const { excludeNetwork = false } = report;
  // It would look up the name of every socket's address.
  report.excludeNetwork = true;
  const livesOn = link.unref();
  try {
    const { libuv, workers = [] } = report.getReport() as Partial<LoopReport>;
    // Bun and Deno list no handles, so anything could be pending there.
    if (!libuv?.length || anyThreadAtWork(workers)) return [Waker.Pending];
    if (libuv.find(({ type }) => type === 'loop')?.is_active !== false) return [Waker.Pending];
    // The first timer serves all of JavaScript's. Later ones are V8's own, for which Node alone would not wait.
    const [ofJavaScript, ...ofV8] = libuv.filter(({ type }) => type === 'timer');
    const deadline = anyTimed() || (livesOn && ofV8.some((timer) => timer.is_active));
    return [ofJavaScript.is_active ? Waker.UnrefTimer : deadline ? Waker.Deadline : Waker.None, workers.length > 0];
  } finally {
    link.ref();
    report.excludeNetwork = excludeNetwork;
  }
}
