import type { FreshArrays } from '../../foundations/codec/plain-arrays.js';
import type { StepReader } from '../../foundations/steps/step-reader.js';
import type { StepSender } from '../../foundations/steps/step-sender.js';
import type { Control } from '../../foundations/wire/control.js';
import type { Inbox } from '../../foundations/wire/inbox.js';
import type { Outbox } from '../../foundations/wire/outbox.js';
import type { Drafts } from '../trace/drafts.js';
import type { FailureTrace } from '../trace/failure-trace.js';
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
  readonly arrays: FreshArrays;
  readonly stepSender: StepSender;
  readonly stepReader: StepReader;
  readonly tracer: Tracer;
  readonly drafts: Drafts;
  readonly failureTrace: FailureTrace;
  readonly traceCollector: TraceCollector;
}
