import { AsyncResource } from 'node:async_hooks';

/** Where the user's code is called from, as `AsyncLocalStorage` sees it: at first, where this was made. */
export class AsyncContext {
  private resource = new AsyncResource('mpi-ioc');

  /** From now on, the context of the caller. */
  capture(): void {
    this.resource = new AsyncResource('mpi-ioc');
  }

  run<T>(action: () => T): T {
    // In a scope of its own, so that an `enterWith` in there does not outlast it.
    return this.resource.runInAsyncScope(() => new AsyncResource('mpi-ioc').runInAsyncScope(action));
  }
}
