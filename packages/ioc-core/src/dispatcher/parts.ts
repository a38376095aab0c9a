import { Tracer } from '../trace/tracer.js';
import type { Link } from '../transport.js';
import { Inbox } from '../wire/inbox.js';
import { Outbox } from '../wire/outbox.js';
import { Calls } from './calls.js';
import { Control } from './control.js';
import { Failures } from './failures.js';
import { FlowControl } from './flow-control.js';
import { Ledger } from './ledger.js';
import { Registry } from './registry.js';

export interface Settings {
  readonly handlerTimeout: number;
  readonly stallTimeout: number;
  readonly traceFile: string | undefined;
}

/** What the pieces of one dispatcher share. Each piece names the parts that it uses. */
export class Parts {
  readonly ledger = new Ledger();
  readonly registry: Registry;
  readonly failures: Failures;
  readonly inbox: Inbox;
  readonly outbox: Outbox;
  readonly control: Control;
  readonly calls: Calls;
  readonly flow: FlowControl;
  readonly tracer: Tracer;

  constructor(
    readonly link: Link,
    readonly settings: Settings,
    /** Tells the pump that there is work. */
    readonly wake: () => void,
    onFailed: (error: Error) => void,
  ) {
    this.registry = new Registry(link.size);
    this.failures = new Failures(link, this.ledger, wake, onFailed);
    this.inbox = new Inbox(link, (frame) => {
      try {
        frame.next();
        if (!this.failures.failed) this.control.receive(frame);
      } catch (error) {
        this.failures.unreadable(frame.source, error);
      }
    });
    this.outbox = new Outbox(link, this.inbox, wake);
    this.control = new Control(link, this.outbox, wake);
    this.calls = new Calls(this.outbox, this.ledger, link.hostNames);
    this.flow = new FlowControl(this);
    this.tracer = new Tracer(link, this.control, settings.traceFile);
  }
}
