import { performance } from 'node:perf_hooks';
import type { Definition } from '../message-type.js';
import { jsonCodec } from '../wire/json-codec.js';
import { Kind } from '../wire/record.js';
import type { RecordReader } from '../wire/record-reader.js';
import { Invoker, NO_CALL } from './invoker.js';
import { Orphans } from './orphans.js';
import type { Parts } from './parts.js';
import type { Route } from './registry.js';
import { WaitingRoom } from './waiting-room.js';

type Needed = 'inbox' | 'outbox' | 'registry' | 'control' | 'calls' | 'flow' | 'ledger' | 'failures' | 'tracer';

/** Takes each record from the inbox to where it belongs: a handler, a queue of held messages, or a waiting caller. */
export class Router {
  readonly invoker: Invoker;
  /** Nothing is read until this is set; on rank 0, that is after the startup callback has been called. */
  open = false;
  /** A caller has its reply, and should see it before a later message is handled. */
  private replied = false;
  private dropping = false;
  /** The frame of the message that `next` has just handled, unless its handler did something to what comes next. */
  private undisturbed: RecordReader | undefined = undefined;
  private readonly orphans: Orphans;
  private readonly waiting: WaitingRoom;

  constructor(private readonly parts: Pick<Parts, Needed | 'settings' | 'wake'>) {
    this.invoker = new Invoker(parts, (route) => {
      this.waiting.review(route);
      parts.wake();
    });
    this.waiting = new WaitingRoom((route, { source, size, call }) =>
      this.invoker.refuseLate(route, source, size, call),
    );
    this.orphans = new Orphans(parts, this.invoker);
  }

  get hasWork(): boolean {
    return this.open && (this.parts.inbox.head() !== undefined || this.waiting.ready.size > 0);
  }

  get idle(): boolean {
    return this.open && !this.hasWork && this.parts.ledger.pending === 0 && this.orphans.empty;
  }

  /** Whether promises wait that should get their turn before the next record is read. */
  get needsMicrotasks(): boolean {
    if (this.invoker.leftPromise) return true;
    if (!this.replied) return false;
    // A handler that this reply resumes may finish, and its result must not wait for one that the next reply resumes.
    if (this.parts.ledger.pending > 1) return true;
    const kind = this.parts.inbox.head()?.nextKind;
    return kind !== Kind.Reply && kind !== Kind.Refusal;
  }

  microtasksRan(): void {
    this.replied = this.invoker.leftPromise = false;
  }

  /** Does the next piece of work, of which there must be one. Returns the route, if a handler ran. */
  next(): Route | undefined {
    this.undisturbed = undefined;
    return this.waiting.ready.size > 0 ? this.startHeld() : this.read(this.parts.inbox.head() as RecordReader, true);
  }

  /** The short way for a stream: handles up to `most` more messages like the last, and returns how many it did. */
  repeat(route: Route, most: number): number {
    const { invoker, undisturbed: record } = this;
    const { outbox, ledger, failures } = this.parts;
    const { codec } = route.definition as Definition;
    let count = 0;
    if (record === undefined) return count;
    for (; count < most && this.undisturbed === record && !invoker.leftPromise && record.nextAlike(); count++) {
      if (outbox.holdsBatches) outbox.handOver();
      ledger.bytesReceived += record.size;
      let value: unknown;
      try {
        value = record.decodeInline(codec);
      } catch (error) {
        failures.unreadable(record.source, error, route.name);
        break;
      }
      invoker.start(route, value, record.source, record.size, NO_CALL);
    }
    if (route.held.length > 0) this.waiting.review(route);
    return count;
  }

  /** Reads on until some message could start, and says whether one can. */
  stage(): boolean {
    const { inbox, outbox, control } = this.parts;
    outbox.flushOwn();
    this.undisturbed = undefined;
    while (this.open && this.waiting.ready.size === 0) {
      const frame = inbox.head();
      if (frame !== undefined) {
        this.read(frame, false);
      } else if (!inbox.pull(false) && !control.deliverOwn()) {
        // The caller may be polling for the answer to something that is still in a batch.
        outbox.flush();
        return false;
      }
    }
    return this.open;
  }

  /** Takes in the messages that came before the route had a handler. */
  adopt(route: Route): void {
    this.undisturbed = undefined;
    for (const { record, binding } of this.orphans.release(route)) {
      try {
        this.hold(route, record, record.decode((this.parts.registry.match(binding) as Definition).codec));
      } catch (error) {
        return this.parts.failures.unreadable(record.source, error, route.name);
      }
    }
    this.parts.wake();
  }

  /** Drops every message that waits, and all that come later. */
  dropAll(): void {
    this.dropping = this.invoker.silent = true;
    this.undisturbed = undefined;
    for (const route of this.parts.registry.routes.values()) {
      this.parts.ledger.droppedOnArrival += this.orphans.release(route).length + this.waiting.clear(route);
    }
  }

  private read(record: RecordReader, mayStart: boolean): Route | undefined {
    const { registry, ledger, failures } = this.parts;
    let route: Route | undefined;
    let value: unknown;
    try {
      record.next();
      if (record.kind !== Kind.Message && record.kind !== Kind.Request) return void this.readOther(record);
      ledger.bytesReceived += record.size;
      if (this.dropping) return void ledger.droppedOnArrival++;
      const binding = registry.binding(record.source, record.typeId);
      route = binding.route;
      const definition = binding.definition ?? registry.match(binding);
      if (definition === undefined) return void this.orphans.keep(record, binding);
      value = record.decode(definition.codec);
    } catch (error) {
      return void failures.unreadable(record.source, error, route?.name);
    }
    if (!mayStart || route.active >= route.concurrency) return void this.hold(route, record, value);
    if (record.kind === Kind.Request) {
      this.startInTime(route, value, record.source, record.size, record.call, deadlineOf(record));
    } else {
      this.undisturbed = record;
      this.invoker.start(route, value, record.source, record.size, NO_CALL);
    }
    // A message of this type may have been held while the handler looked ahead.
    if (route.held.length > 0) this.waiting.review(route);
    return route;
  }

  private readOther(record: RecordReader): void {
    const { registry, calls, control } = this.parts;
    if (record.kind === Kind.Declaration)
      return registry.declare(record.source, record.typeId, record.decode(jsonCodec));
    if (record.kind !== Kind.Reply && record.kind !== Kind.Refusal) return control.receive(record);
    calls.settle(record);
    this.replied = true;
  }

  private hold(route: Route, record: RecordReader, value: unknown): void {
    const { source, size, kind } = record;
    const isRequest = kind === Kind.Request;
    const deadline = isRequest ? deadlineOf(record) : Infinity;
    this.waiting.add(route, { value, source, size, call: isRequest ? record.call : NO_CALL, deadline });
  }

  private startHeld(): Route {
    const route = this.waiting.ready.values().next().value as Route;
    const { value, source, size, call, deadline } = this.waiting.take(route);
    this.startInTime(route, value, source, size, call, deadline);
    this.waiting.review(route);
    return route;
  }

  private startInTime(
    route: Route,
    value: unknown,
    source: number,
    size: number,
    call: number,
    deadline: number,
  ): void {
    if (deadline !== Infinity && performance.now() > deadline) this.invoker.refuseLate(route, source, size, call);
    else this.invoker.start(route, value, source, size, call);
  }
}

function deadlineOf(request: RecordReader): number {
  return request.arrivedAfter + request.startWithin;
}
