import type { AsyncContext } from '../../foundations/support/async-context.js';
import type { Link } from '../../foundations/transport/transport.js';
import type { Control } from '../../foundations/wire/control.js';
import type { Inbox } from '../../foundations/wire/inbox.js';
import type { Outbox } from '../../foundations/wire/outbox.js';
import type { TraceCollector } from '../trace/trace-collector.js';
import type { Tracer } from '../trace/tracer.js';
import type { Counters } from './counters.js';
import type { Failures } from './failures.js';
import type { Phase } from './phase.js';

export interface Settings {
  readonly handlerTimeout: number;
  readonly stallTimeout: number;
  readonly failWhenStuck: boolean;
  readonly traceFile: string | undefined;
}

/** The lowest parts of a rank, which any part in a folder above this one may ask for. */
export interface Ground extends Settings {
  readonly link: Link;
  readonly rank: number;
  readonly phase: Phase;
  readonly counters: Counters;
  readonly context: AsyncContext;
  readonly failures: Failures;
  readonly inbox: Inbox;
  readonly outbox: Outbox;
  readonly control: Control;
  readonly tracer: Tracer;
  readonly traceCollector: TraceCollector;
  /** Tells the pump that there is work. */
  readonly wake: () => void;
}
