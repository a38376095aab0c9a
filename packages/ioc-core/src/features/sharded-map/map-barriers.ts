import type { Ioc } from '../../foundations/api/ioc.js';
import type { OrderPort } from '../../foundations/api/order-port.js';
import { portsOf } from '../../foundations/api/ports.js';
import { defineMessage } from '../../foundations/types/message-type.js';

/** The barriers of a map's `take` and `close`. They have their place among the program's calls, under their own names. */
export class MapBarriers {
  readonly Announcement = defineMessage('barrier of sharded map');
  readonly passed = 0;

  constructor(
    private readonly ioc: Ioc,
    private readonly port: OrderPort,
    private readonly mapName: string,
  ) {}

  listen(): void {}

  passUpTo(number: number): void {
    void number;
  }

  /** Calls `onPassed` before this rank handles anything that was sent after the barrier. */
  enter<T>(call: 'take()' | 'close()', onPassed: () => T): Promise<T> {
    this.port.admit(call);
    return portsOf(this.ioc).barrier(`${call} of the sharded map '${this.mapName}'`, onPassed);
  }
}
