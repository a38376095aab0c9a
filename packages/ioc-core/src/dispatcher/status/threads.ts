// A thread may be unref'd and still be awaited. One that only waits for a message, as a loader's does, wakes no one.
import { subscribe } from 'node:diagnostics_channel';
import type { Worker } from 'node:worker_threads';
import { housekeepers } from '../../foundations/support/own-timers.js';

/** The parts of `process.report` that tell of one thread. */
export interface LoopReport {
  header: { threadId: number };
  libuv: { type: string; is_active?: boolean; is_referenced?: boolean }[];
  javascriptStack: { stack?: string[] };
  workers: LoopReport[];
}

/** By id, until they have exited. A report misses a thread that is starting or ending. */
const threads = new Map<number, { worker: Worker; online: boolean }>();

subscribe('worker_threads', (news) => {
  const { worker } = news as { worker: Worker };
  const { threadId } = worker;
  const thread = { worker, online: false };
  threads.set(threadId, thread);
  worker.once('online', () => (thread.online = true)).once('exit', () => threads.delete(threadId));
});

function isAtWork({ libuv, javascriptStack, workers }: LoopReport): boolean {
  if (javascriptStack.stack?.some((frame) => frame.startsWith('at '))) return true;
  const handles = libuv.filter((handle) => handle.is_active && handle.is_referenced);
  return handles.length === 0 || handles.some(({ type }) => type !== 'async') || workers.some(isAtWork);
}

/** Takes the `workers` of a report that has just been made. */
export function anyThreadAtWork(reported: LoopReport[]): boolean {
  const ids = new Set(reported.map(({ header }) => header.threadId));
  const counts = (id: number): boolean => !housekeepers.has(threads.get(id)?.worker as Worker);
  return (
    [...threads].some(([id, { online }]) => counts(id) && (!online || !ids.has(id))) ||
    reported.some((report) => counts(report.header.threadId) && isAtWork(report))
  );
}
