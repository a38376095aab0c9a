import type { Control } from '../../foundations/wire/control.js';
import type { Inbox } from '../../foundations/wire/inbox.js';
import type { Outbox } from '../../foundations/wire/outbox.js';
import type { TraceCollector } from '../trace/trace-collector.js';
import type { Tracer } from '../trace/tracer.js';
import type { Basics, Failures } from './failures.js';

export interface Settings {
  readonly handlerTimeout: number;
  readonly stallTimeout: number;
  readonly failWhenStuck: boolean;
  readonly traceFile: string | undefined;
}

/** The lowest parts of a rank, which any part in a folder above this one may ask for. */
export interface Ground extends Basics, Settings {
  readonly rank: number;
  readonly failures: Failures;
  readonly inbox: Inbox;
  readonly outbox: Outbox;
  readonly control: Control;
  readonly tracer: Tracer;
  readonly traceCollector: TraceCollector;
}
