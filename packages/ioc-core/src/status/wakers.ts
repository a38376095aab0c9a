// Whether anything in this process could still call the program, apart from its link.
import { access } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Wakers } from '../protocol/rank-status.js';
import type { Link } from '../transport/transport.js';

/** A link may poll from turn to turn for a moment after a frame. */
const SETTLE_MS = 5;
const SETTLE_TRIES = 20;
const PLAIN_WAKER = /^(Timeout|ProcessWrap|FSReq.*)$/;

interface LoopReport {
  libuv: { type: string; is_active?: boolean; is_referenced?: boolean }[];
  javascriptStack: { stack?: string[] };
  workers: LoopReport[];
}

/** Cheap, and sees timers, children and files. Just after a frame, an immediate may be the link's own. */
export function glanceAtWakers(countImmediates: boolean): Wakers {
  const wakes = (name: string): boolean => PLAIN_WAKER.test(name) || (countImmediates && name === 'Immediate');
  return process.getActiveResourcesInfo().some(wakes) ? 'some' : 'none';
}

/**
 * Asks libuv whether the process would end without its link. Only that sees sockets, work on the thread pool and
 * addons. No timer of our own may be pending.
 */
export async function lookAtWakers(link: Link): Promise<Wakers> {
  for (let tries = 0; tries < SETTLE_TRIES; tries++) {
    await sleep(SETTLE_MS);
    // Inside a timer or an immediate, libuv's handles for those do not tell the truth. In an I/O callback they do.
    await access('/').catch(() => undefined);
    if (!process.getActiveResourcesInfo().includes('Immediate')) return wakersInReport(link);
  }
  return 'some';
}

/** A thread may be unref'd and still be awaited. One that only waits for a message, as a loader's does, wakes no one. */
function isAtWork({ libuv, javascriptStack, workers }: LoopReport): boolean {
  if (javascriptStack.stack?.some((frame) => frame.startsWith('at '))) return true;
  const handles = libuv.filter((handle) => handle.is_active && handle.is_referenced);
  return handles.length === 0 || handles.some(({ type }) => type !== 'async') || workers.some(isAtWork);
}

function wakersInReport(link: Link): Wakers {
  const report = process.report as NodeJS.ProcessReport & { excludeNetwork?: boolean };
  const { excludeNetwork = false } = report;
  // It would look up the name of every socket's address.
  report.excludeNetwork = true;
  link.unref?.();
  try {
    const { libuv, workers } = report.getReport() as LoopReport;
    if (workers.some(isAtWork)) return 'some';
    // The first timer serves all of JavaScript's. Later ones are V8's own.
    const active = (type: string): boolean => libuv.find((entry) => entry.type === type)?.is_active !== false;
    return active('loop') ? 'some' : active('timer') ? 'unrefTimers' : 'none';
  } finally {
    link.ref?.();
    report.excludeNetwork = excludeNetwork;
  }
}
