// The runtime cannot say whose a timer is. These are the framework's, which a search for what could wake the program leaves out.
import { performance } from 'node:perf_hooks';
import type { Worker } from 'node:worker_threads';
import { setLongTimeout } from './timers.js';

const pending = new Set<OwnTimer>();
let pauses = 0;

export class OwnTimer {
  private readonly dueAt: number;
  private timer: NodeJS.Timeout | undefined = undefined;

  constructor(
    private readonly callback: () => void,
    delay: number,
    private keepsAlive = false,
  ) {
    this.dueAt = performance.now() + delay;
    pending.add(this);
    this.arm();
  }

  /** Whether anything but these timers keeps the process alive, among timers, children and files. That is cheap to tell. */
  static anyOtherWaker(): boolean {
    let own = 0;
    for (const { timer } of pending) if (timer?.hasRef()) own++;
    return process.getActiveResourcesInfo().filter((name) => /^(Timeout|ProcessWrap|FSReq)/.test(name)).length > own;
  }

  /** None of them is set meanwhile. */
  static async without<T>(search: () => Promise<T>): Promise<T> {
    pauses++;
    for (const timer of pending) timer.disarm();
    try {
      return await search();
    } finally {
      pauses--;
      for (const timer of pending) timer.arm();
    }
  }

  keepAlive(): void {
    this.keepsAlive = true;
    this.timer?.ref();
  }

  stop(): void {
    pending.delete(this);
    this.disarm();
  }

  private arm(): void {
    if (pauses > 0) return;
    const fire = (): void => (this.stop(), this.callback());
    this.timer = setLongTimeout(fire, Math.max(1, Math.ceil(this.dueAt - performance.now())));
    if (!this.keepsAlive) this.timer.unref();
  }

  private disarm(): void {
    // Clearing an unref'd timer would leave libuv's set.
    clearTimeout(this.timer?.ref());
    this.timer = undefined;
  }
}

/** Repeats the callback until the returned function is called. */
export function startTicker(callback: () => void, milliseconds: number, keepsAlive = false): () => void {
  const next = (): OwnTimer => new OwnTimer(() => ((timer = next()), callback()), milliseconds, keepsAlive);
  let timer = next();
  return () => timer.stop();
}

/** The framework's own threads, which never call the program. A job can be stuck while they are at work. */
export const housekeepers = new WeakSet<Worker>();
