// The bound on this process's children, whichever handlers they belong to.
import { availableParallelism } from 'node:os';
import { untilAborted } from '../support/waiting.js';
import type { Child } from './child.js';

const MOST_CHILDREN = Math.max(16, availableParallelism());

/** With the handler that each belongs to, the longest idle first. */
const idle = new Map<Child, object>();
const waiting = new Set<() => void>();
let calls = 0;

/** Waits until a call may have a child. It must then `leave`. Gives no promise if there is room at once. */
export function enter(signal: AbortSignal | undefined): Promise<void> | undefined {
  if (calls < MOST_CHILDREN) return void calls++;
  let admit = (): void => {};
  return untilAborted(new Promise<void>((resolve) => waiting.add((admit = resolve))), signal).then(() => {
    if (waiting.delete(admit)) signal?.throwIfAborted();
  });
}

export function leave(): void {
  const [admit] = waiting;
  if (admit === undefined) return void calls--;
  waiting.delete(admit);
  admit();
}

export function keep(child: Child, owner: object): void {
  if (child.alive) idle.set(child, owner);
}

/** The one that has worked last, so that few stay warm. */
export function takeIdle(owner: object): Child | undefined {
  let found: Child | undefined;
  for (const [child, its] of idle) {
    if (!child.alive) idle.delete(child);
    else if (its === owner && !child.hasLeftovers) found = child;
  }
  if (found !== undefined) idle.delete(found);
  return found;
}

/** Before a call starts a child. */
export async function makeRoom(): Promise<void> {
  const [oldest] = idle.keys();
  if (calls + idle.size <= MOST_CHILDREN) return;
  idle.delete(oldest);
  await oldest.kill();
}
