// Brings the addon's events to their listeners: by polling while things move, and by the progress thread's call after that.
import { performance } from 'node:perf_hooks';
import type { MpiError } from '../support/errors.js';
import { addon } from './addon.js';

/** The meaning of the numbers depends on the operation: see native/support/event.h. */
export type Listener = (error: MpiError | undefined, first: number, second: number, third: number) => void;

const MAX_ID = 2 ** 31 - 1;
const ENTRIES_AN_EVENT = 5;
const SLICE_MS = 1;

const listeners = new Map<number, Listener>();
let lastId = 0;
let awaited = 0;
let holds = 0;
let scheduled = false;
let pollQueued = false;
let sliceEnd: number | undefined;

/** An id that no listener has. */
export function unusedId(): number {
  do lastId = (lastId % MAX_ID) + 1;
  while (listeners.has(lastId));
  return lastId;
}

/** Returns the id under which the addon can reach `listener`. */
export function listen(listener: Listener, id = unusedId()): number {
  listeners.set(id, listener);
  return id;
}

/** Drops any further events for this id. */
export function forget(id: number): void {
  listeners.delete(id);
}

/** Keeps the process alive until the matching `release`. */
export function hold(): void {
  if (holds++ === 0) addon().keepAlive(true);
}

/** Undoes one `hold`. */
export function release(): void {
  if (--holds === 0) addon().keepAlive(false);
}

/** Like `hold`, and also polls, since the event may be only microseconds away. */
export function expectEvent(): void {
  awaited++;
  hold();
  wake();
}

/** Undoes one `expectEvent`. */
export function eventCame(): void {
  awaited--;
  release();
}

/** Whether any operation or closing link is unfinished. */
export function anyExpected(): boolean {
  return awaited > 0;
}

/** Asks for a turn. Listeners do not run in the progress thread's own call, where Node would swallow what they throw. */
export function wake(): void {
  if (scheduled) return;
  scheduled = true;
  setImmediate(turn);
}

/** Whether one operation may lead to the next without a turn of the event loop. Timers and sockets wait meanwhile. */
export function withinSlice(): boolean {
  if (sliceEnd !== undefined) return performance.now() < sliceEnd;
  sliceEnd = performance.now() + SLICE_MS;
  wake();
  return true;
}

/** Polls once the microtasks have run, since one of them may start what the other rank is waiting for. */
export function pollSoon(): void {
  if (pollQueued || !withinSlice()) return;
  pollQueued = true;
  void Promise.resolve().then(() => process.nextTick(poll));
}

function poll(): void {
  pollQueued = false;
  if (awaited > 0 && deliver() && awaited > 0) pollSoon();
}

function turn(): void {
  scheduled = false;
  sliceEnd = undefined;
  deliver();
  if (awaited > 0 && !addon().rest()) wake();
}

/** Calls the listeners of all that has happened, and returns whether anything has. */
export function deliver(): boolean {
  const events = addon().collect(awaited > 0) ?? [];
  for (let i = 0; i < events.length; i += ENTRIES_AN_EVENT) {
    const [id, ...news] = events.slice(i, i + ENTRIES_AN_EVENT) as [number, ...Parameters<Listener>];
    // Id 0 is a failure of MPI itself. As an uncaught exception, it ends the job.
    if (id === 0 && news[0]) throw news[0];
    listeners.get(id)?.(...news);
  }
  return events.length > 0;
}
