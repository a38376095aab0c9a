import type { Ioc } from '../../foundations/api/ioc.js';
import type { OrderPort } from '../../foundations/api/order-port.js';
import { Deferred } from '../../foundations/support/deferred.js';
import { IocError } from '../../foundations/support/errors.js';
import { capitalized } from '../../foundations/transport/rank-names.js';
import { defineMessage, type MessageType } from '../../foundations/types/message-type.js';

type Call = 'take()' | 'close()';

/**
 * The barriers of a map's `take` and `close`. To the dispatcher they are like any other, so each rank tells the next
 * what it has called. If the ranks differ, one of those that made the call finds that the rank before it did not.
 */
export class MapBarriers {
  readonly Announcement: MessageType<[number: number, call: Call]>;
  /** How many this rank has passed. */
  passed = 0;
  /** What is to be done on passing each, the oldest first. */
  private readonly open = new Set<() => void>();
  /** The calls of the rank before this one, by number. */
  private readonly announced = new Map<number, Call>();

  constructor(
    private readonly ioc: Ioc,
    private readonly port: OrderPort,
    private readonly mapName: string,
  ) {
    this.Announcement = defineMessage(`barrier of sharded map: ${mapName}`);
  }

  listen(): void {
    this.ioc.on(this.Announcement, ([number, call]) => void this.announced.set(number, call));
  }

  /** Calls `onPassed` before this rank handles anything that was sent after the barrier. */
  enter<T>(call: Call, onPassed: () => T): Promise<T> {
    const { ioc, port, open } = this;
    port.admit(call);
    const outcome = new Deferred<T>();
    const fail = (error: unknown): void => {
      open.delete(pass);
      outcome.reject(error);
    };
    const pass = (): void => {
      if (!open.delete(pass)) return;
      try {
        this.checkAlike(++this.passed, call);
        outcome.resolve(onPassed());
      } catch (error) {
        fail(error);
      }
    };
    port.send((ioc.rank + 1) % ioc.size, this.Announcement, [this.passed + open.size + 1, call]);
    ioc.barrier().then(pass, fail);
    open.add(pass);
    return outcome.promise;
  }

  /** Another rank has passed so many. A handler that calls `dispatchOne` learns that before any promise can resolve. */
  passUpTo(number: number): void {
    if (number <= this.passed) return;
    for (const pass of this.open) if (this.passed < number) pass();
  }

  private checkAlike(number: number, call: Call): void {
    const theirs = this.announced.get(number);
    this.announced.delete(number);
    if (theirs === call) return;
    const { rank, size } = this.ioc;
    const [own, previous] = [rank, (rank + size - 1) % size].map((each) => this.port.nameRank(each));
    const problem = `${capitalized(own)} called ${call} on the sharded map '${this.mapName}', but ${previous}`;
    const instead = theirs ? `called ${theirs}` : 'came to that barrier by another call';
    const advice = `Every rank must call ${call} on it, at the same place among its collective calls.`;
    const error = new IocError('ERR_IOC_COLLECTIVE', `${problem} ${instead}. ${advice}`);
    this.port.abort(error);
    throw error;
  }
}
