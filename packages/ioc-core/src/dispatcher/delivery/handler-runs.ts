import { AsyncLocalStorage } from 'node:async_hooks';
import { type Linked, LinkedList } from '../../foundations/support/linked-list.js';
import type { Route } from './registry.js';

/** Before Node 24, following a handler past an await slows every promise of the process. So that ends after so many runs. */
const RUNS_TO_FOLLOW = 1000;

const storage = new AsyncLocalStorage<HandlerRun>();
let followedRuns = 0;

/** One call of a handler. */
export interface HandlerRun extends Linked<HandlerRun> {
  readonly route: Route;
  readonly source: number;
  /** Set while code after its awaits is known to be part of it. A process may have several ranks. */
  followedBy: HandlerRuns | undefined;
  /** When it started, once it has returned a promise. */
  since: number | undefined;
  madeCollectiveCall: boolean;
}

/** A rank's handlers that have not ended, and which of them some code belongs to. */
export class HandlerRuns {
  /** Those that have returned a promise, the oldest first. */
  readonly pending = new LinkedList<HandlerRun>();
  onStack: HandlerRun | undefined = undefined;

  /** The run that the calling code is part of. After an await, that is known only of one that is followed. */
  get current(): HandlerRun | undefined {
    if (this.onStack !== undefined || followedRuns === 0) return this.onStack;
    const run = storage.getStore();
    return run?.followedBy === this ? run : undefined;
  }

  /** A handler's first run shows whether it returns promises. One that has made a collective call is always followed. */
  follows({ promisesReturned, hasRun, makesCollectiveCalls }: Route): boolean {
    return promisesReturned === 0 ? !hasRun : promisesReturned < RUNS_TO_FOLLOW || makesCollectiveCalls;
  }

  /** The caller calls the handler, through `call` if it may be followed, and then puts `onStack` back. */
  begin(route: Route, source: number): HandlerRun {
    return (this.onStack = {
      route,
      source,
      followedBy: undefined,
      since: undefined,
      madeCollectiveCall: false,
      previous: undefined,
      next: undefined,
    });
  }

  call<A, B>(run: HandlerRun, handler: (first: A, second: B) => unknown, first: A, second: B): unknown {
    if (!this.follows(run.route)) return handler(first, second);
    run.route.hasRun = true;
    run.followedBy = this;
    followedRuns++;
    return storage.run(run, handler, first, second);
  }

  end(run: HandlerRun): void {
    if (run.followedBy === undefined) return;
    run.followedBy = undefined;
    if (--followedRuns === 0) storage.disable();
  }
}
