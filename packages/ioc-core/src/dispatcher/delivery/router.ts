import { performance } from 'node:perf_hooks';
import { Notice } from '../timeouts/notices.js';
import type { News } from '../../foundations/protocol/known-updates.js';
import type { Definition } from '../../foundations/types/message-type.js';
import { type Epoch, epochCodec } from '../../foundations/wire/epoch.js';
import { jsonCodec } from '../../foundations/wire/json-codec.js';
import { Kind, NO_TERMS, Trait } from '../../foundations/wire/record.js';
import { RecordReader } from '../../foundations/wire/record-reader.js';
import { type Invoker, NO_CALL } from './invoker.js';
import type { Delivery, Limit, Route } from './registry.js';
import type { UnclaimedMessages } from './unclaimed-messages.js';
import type { DeliveryParts } from './parts.js';

interface Needs extends DeliveryParts {
  readonly invoker: Invoker;
  readonly unclaimed: UnclaimedMessages;
  readonly onEpoch: (epoch: Epoch) => void;
}

/** Takes each record from the inbox to where it belongs: a handler, a queue of held messages, or a waiting caller. */
export class Router {
  constructor(private readonly needs: Needs) {}

  get hasWork(): boolean {
    return this.needs.schedule.reading && (this.needs.inbox.head() !== undefined || this.needs.held.ready.size > 0);
  }

  get idle(): boolean {
    const { schedule, counters, inbox, unclaimed, deferred } = this.needs;
    const nothingWaits = unclaimed.empty && deferred.empty && !inbox.suspends;
    return schedule.reading && !this.hasWork && counters.pending === 0 && nothingWaits;
  }

  /** Does the next piece of work, of which there must be one. Returns the route, if a handler ran. */
  next(): Route | undefined {
    this.needs.schedule.streamBroke();
    if (this.needs.deferred.applies) this.needs.deferred.apply();
    return this.needs.held.ready.size > 0 ? this.startHeld() : this.read(this.needs.inbox.head() as RecordReader, true);
  }

  /** Reads on until some message could start, and says whether one can. */
  stage(): boolean {
    const { inbox, outbox, control } = this.needs;
    outbox.flushOwn();
    this.needs.schedule.streamBroke();
    while (this.needs.schedule.reading && this.needs.held.ready.size === 0) {
      const frame = inbox.head();
      if (frame !== undefined) {
        this.read(frame, false);
      } else if (!inbox.pull(false) && !control.deliverOwn()) {
        // The caller may be polling for the answer to something that is still in a batch.
        outbox.flush();
        return false;
      }
    }
    return this.needs.schedule.reading;
  }

  /** Acts on a control message that has a frame to itself. */
  readControl(frame: RecordReader): void {
    const { phase, failures, control } = this.needs;
    try {
      frame.next();
      if (!phase.failed) control.receive(frame);
    } catch (error) {
      failures.unreadable(frame.source, error);
    }
  }

  /** Takes in the messages that came before the route had a handler. */
  adopt(route: Route): void {
    this.needs.schedule.streamBroke();
    for (const { message, binding } of this.needs.unclaimed.release(route)) {
      try {
        const { codec } = this.needs.registry.match(binding) as Definition;
        this.needs.held.add(
          route,
          message instanceof RecordReader ? this.deliveryOf(route, message, message.decode(codec)) : message,
        );
      } catch (error) {
        return this.needs.failures.unreadable(message.source, error, route.name);
      }
    }
    this.needs.wake();
  }

  /** For a synchronous handler that has just adopted its messages. */
  startAllHeld(route: Route | undefined): void {
    while (route !== undefined && route.held.length > 0) this.start(this.needs.held.take(route));
  }

  /** Takes the route's handler away. What it holds waits for the next one. */
  disown(route: Route): void {
    const { schedule, held, unclaimed } = this.needs;
    const binding = { route, fingerprint: (route.definition as Definition).fingerprint, definition: undefined };
    schedule.streamBroke();
    route.handler = route.definition = route.streamHandler = undefined;
    for (const message of held.remove((message) => message.route === route)) unclaimed.keep(message, binding);
  }

  /** Drops every message that has been read and has not started. */
  dropWaiting(): void {
    this.needs.schedule.streamBroke();
    const { counters, registry, held, unclaimed } = this.needs;
    counters.droppedOnArrival += held.remove(() => true).length;
    for (const route of registry.routes.values()) counters.droppedOnArrival += unclaimed.release(route).length;
  }

  private read(record: RecordReader, mayStart: boolean): Route | undefined {
    const { phase, registry, counters, failures } = this.needs;
    let route: Route | undefined;
    let value: unknown;
    try {
      record.next();
      if (record.kind !== Kind.Message && record.kind !== Kind.Request) return void this.readOther(record);
      counters.bytesReceived += record.size;
      if (phase.dropping) return void counters.droppedOnArrival++;
      const binding = registry.binding(record.source, record.typeId);
      route = binding.route;
      this.needs.tracer.recording?.messageCame(route.name, record.source, record.size);
      const definition = binding.definition === route.definition ? route.definition : registry.match(binding);
      if (definition === undefined) return void this.needs.unclaimed.keep(record.keep(), binding);
      value = record.decode(definition.codec);
    } catch (error) {
      return void failures.unreadable(record.source, error, route?.name);
    }
    if (!mayStart || route.active >= route.concurrency) return void this.hold(this.deliveryOf(route, record, value));
    if (record.kind === Kind.Request) {
      this.start(this.deliveryOf(route, record, value));
    } else {
      this.needs.schedule.streamBegan(record);
      this.needs.invoker.start(route, value, record.source, record.size);
    }
    // A message of this type may have been held while the handler looked ahead.
    if (route.held.length > 0) this.needs.held.review(route);
    return route;
  }

  private readOther(record: RecordReader): void {
    const { counters, control, schedule, registry, calls, timeouts, updateOrder } = this.needs;
    const { kind, source, typeId } = record;
    if (kind === Kind.Declaration) return registry.declare(source, typeId, record.decode(jsonCodec));
    if (kind === Kind.Reply || kind === Kind.Refusal) {
      schedule.replyCame();
      return calls.settle(record);
    }
    if (kind === Kind.Epoch) return this.needs.onEpoch(record.decode(epochCodec) as Epoch);
    if (kind === Kind.News) return updateOrder.newsCame(source, typeId === 1, record.decode(jsonCodec) as News);
    if (kind === Kind.Flush) return updateOrder.flushCame(source, record.decode(jsonCodec) as number);
    if (kind === Kind.Pause) return updateOrder.pauseCame(source);
    if (kind !== Kind.Notice) return control.receive(record);
    const notice: Notice = typeId;
    counters.noticesRead++;
    if (notice === Notice.Cancel || notice === Notice.Heard) timeouts.noticed(source, record.call, notice);
    else this.needs.callerTimeouts.noticed(record, notice);
  }

  private deliveryOf(route: Route, record: RecordReader, value: unknown): Delivery {
    const { source, size } = record;
    const isRequest = record.kind === Kind.Request;
    const terms = isRequest ? record.terms() : NO_TERMS;
    const deadline = record.arrivedAfter + terms.startWithin;
    const delivery = { route, value, source, size, call: isRequest ? record.call : NO_CALL, deadline, terms };
    if (terms.traits & Trait.Timed) this.needs.timeouts.arrived(delivery);
    return delivery;
  }

  private hold(message: Delivery): void {
    if (this.needs.timeouts.isTakenBack(message)) this.needs.invoker.handBack(message);
    else this.needs.held.add(message.route, message);
  }

  private startHeld(): Route {
    const { held } = this.needs;
    const limit = held.ready.values().next().value as Limit;
    const message = held.take(limit);
    const { route } = message;
    // A task that has waited for a slot may find its type without room.
    if (route.active >= route.concurrency) held.add(route, message);
    else this.start(message, limit);
    held.review(limit);
    held.review(route);
    return route;
  }

  /** For a message whose type has room. */
  private start(message: Delivery, heldBy?: Limit): void {
    const { slots, timeouts, held, invoker } = this.needs;
    const { route, value, source, size, call, deadline, terms } = message;
    const limit = slots.limitFor(terms);
    if (call === NO_CALL) invoker.start(route, value, source, size);
    else if (deadline !== Infinity && performance.now() > deadline) invoker.handBack(message);
    else if (terms.traits & Trait.Task && (slots.isOverAllowance(message) || timeouts.isTakenBack(message)))
      invoker.handBack(message);
    else if (limit !== undefined && !limit.admits(terms, limit === heldBy)) held.add(limit, message);
    else invoker.startRequest(message);
  }
}
