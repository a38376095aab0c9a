import { argumentError } from '../support/errors.js';
import { refuseOtherCopy } from '../support/release.js';
import type { Link } from '../transport/transport.js';
import type { Ioc } from './ioc.js';
import type { OrderPort } from './order-port.js';
import type { TaskPort } from './task-port.js';

/** What features need of their dispatcher, beyond the public calls. */
export interface Ports {
  readonly order: OrderPort;
  readonly tasks: TaskPort;
  /**
   * A barrier in the program's order, at which every rank must give the same `subject`. Resolves to what `onPassed`
   * returns, which must not throw. That is called before anything that was sent after the barrier is handled.
   */
  readonly barrier: <T>(subject: string, onPassed: () => T) => Promise<T>;
  /** Makes the next `drain()` wait until the handlers have had their turn. */
  readonly endSlice: () => void;
  /** Some work has been finished with no message, so a call that waits for it has not stalled. */
  readonly noteWork: () => void;
  /** Begins a call's slice in a trace, if there is one. What it gives ends that, and takes this rank's share of the items. */
  readonly traceWork: (call: string) => ((items: number) => void) | undefined;
  readonly seal: Link['seal'];
}

export const PORTS = Symbol('ports');

/** Refuses a program's own wrapper of a dispatcher, on which a feature could not keep its place among the messages. */
export function portsOf(ioc: Ioc): Ports {
  const ports = (ioc as { [PORTS]?: Ports } | undefined)?.[PORTS];
  if (ports !== undefined) return ports;
  refuseOtherCopy('ioc', ioc);
  throw argumentError('ioc', 'what createIoc() resolves to, and no wrapper of it', ioc);
}
