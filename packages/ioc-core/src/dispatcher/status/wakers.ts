// Whether anything in this process could still call the program, apart from its link.
import { access } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Wakers } from '../../foundations/protocol/rank-status.js';
import { anyPlainWaker } from '../../foundations/support/plain-wakers.js';
import { withoutTickers } from '../../foundations/support/tickers.js';
import { anyTimedWait } from '../../foundations/support/timed-waits.js';
import type { Link } from '../../foundations/transport/transport.js';
import { anyThreadAtWork, type LoopReport } from './threads.js';

/** A link may poll from turn to turn for a moment after a frame. */
const SETTLE_MS = 5;
const SETTLE_TRIES = 20;

interface Look {
  readonly wakers: Wakers;
  readonly hasThreads?: boolean;
}

export function glanceAtWakers(countImmediates: boolean): Wakers {
  return anyPlainWaker(countImmediates) ? 'some' : 'none';
}

/**
 * Asks libuv whether the process would end without its link. Only that sees sockets, work on the thread pool and
 * addons. No timer of our own may be pending.
 */
export function lookAtWakers(link: Pick<Link, 'unref' | 'ref'>): Promise<Wakers> {
  return withoutTickers(async () => {
    const { wakers, hasThreads } = await lookOnce(link);
    // A thread may have a message that it has yet to read. The first report wakes it, and the second finds it at work.
    return hasThreads && wakers !== 'some' ? (await lookOnce(link)).wakers : wakers;
  });
}

async function lookOnce(link: Pick<Link, 'unref' | 'ref'>): Promise<Look> {
  for (let tries = 0; tries < SETTLE_TRIES; tries++) {
    await sleep(SETTLE_MS);
    // Inside a timer or an immediate, libuv's handles for those do not tell the truth. In an I/O callback they do.
    await access('/').catch(() => undefined);
    if (!process.getActiveResourcesInfo().includes('Immediate')) return wakersInReport(link);
  }
  return { wakers: 'some' };
}

function wakersInReport(link: Pick<Link, 'unref' | 'ref'>): Look {
  if (anyTimedWait()) return { wakers: 'some' };
  const report = process.report as NodeJS.ProcessReport & { excludeNetwork?: boolean };
  const { excludeNetwork = false } = report;
  // It would look up the name of every socket's address.
  report.excludeNetwork = true;
  link.unref();
  try {
    const { libuv, workers = [] } = report.getReport() as Partial<LoopReport>;
    // Bun and Deno list no handles, so anything could be pending there.
    if (!libuv?.length || anyThreadAtWork(workers)) return { wakers: 'some' };
    // The first timer serves all of JavaScript's. Later ones are V8's own.
    const active = (type: string): boolean => libuv.find((entry) => entry.type === type)?.is_active !== false;
    const wakers = active('loop') ? 'some' : active('timer') ? 'unrefTimers' : 'none';
    return { wakers, hasThreads: workers.length > 0 };
  } finally {
    link.ref();
    report.excludeNetwork = excludeNetwork;
  }
}
