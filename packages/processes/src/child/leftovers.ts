// What a task leaves running could end this process in the middle of a later task.
import { AsyncResource, executionAsyncId, executionAsyncResource } from 'node:async_hooks';

/** Connections and threads are what a module keeps for its later tasks. */
const LASTING = /^(TCP|UDP|Pipe|TTY|MessagePort|Worker)/;
const LOOK_EVERY_MS = 10;

const countPending = (): number => process.getActiveResourcesInfo().filter((kind) => !LASTING.test(kind)).length;
const newAsyncId = (): number => new AsyncResource('mark').asyncId();

export class Leftovers {
  /** A timer of an earlier task has thrown, so the module's state is in doubt. */
  private isSpoilt = false;
  /** What the module itself has started as it loaded. */
  private ofModule = Infinity;
  /** Async ids only grow, so what lies between these is from earlier tasks. */
  private firstTaskId = Infinity;
  private currentTaskId = 0;

  constructor() {
    // A timer that has been unref'd shows nowhere until it throws.
    process.on('uncaughtExceptionMonitor', (error, origin) => {
      const id = executionAsyncId();
      const isTimer = origin === 'uncaughtException' && executionAsyncResource().constructor?.name === 'Timeout';
      if (!isTimer || id < this.firstTaskId || id > this.currentTaskId) return;
      this.isSpoilt = true;
      process.once('uncaughtException', () => console.error('A timer of an earlier task has thrown:', error));
    });
  }

  taskBegins(): void {
    this.currentTaskId = newAsyncId();
    this.firstTaskId = Math.min(this.firstTaskId, this.currentTaskId);
  }

  get exist(): boolean {
    const pending = countPending();
    this.ofModule = Math.min(this.ofModule, pending);
    return this.isSpoilt || pending > this.ofModule;
  }

  whenGone(then: () => void): void {
    setTimeout(() => (this.exist ? this.whenGone(then) : then()), LOOK_EVERY_MS).unref();
  }
}
