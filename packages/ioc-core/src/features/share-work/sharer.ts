// Stealing along lifelines. A rank that runs out asks a few others, and each keeps that wish until it has items to spare.
// So nothing polls, and when all ranks have run out no message is left, which a barrier notices.
import { AsyncResource } from 'node:async_hooks';
import { type Callers, type Failure, failureOf } from '../../foundations/api/agreed.js';
import type { Ioc } from '../../foundations/api/ioc.js';
import { type Ports, portsOf } from '../../foundations/api/ports.js';
import { copyOf } from '../../foundations/codec/compact.js';
import { valueCodec } from '../../foundations/codec/value/value-codec.js';
import { describe, IocError } from '../../foundations/support/errors.js';
import { defineMessage } from '../../foundations/types/message-type.js';
import { type Lifelines, lifelinesOf } from './lifelines.js';
import { Phase, type Stack } from './stack.js';

const Wish = defineMessage<null>('shareWork: wish');
/** To a rank of the same host, which may then ask other hosts. */
const NoItems = defineMessage<null>('shareWork: no items');
const Items = defineMessage<unknown[]>('shareWork: items');
const Halt = defineMessage<null>('shareWork: halt');

/** A rank looks for messages less often as it finds none. */
const [LOOK_EVERY_MS, SELDOMEST_LOOK_MS] = [0.05, 0.4];
/** Only timers and sockets wait that long: a message ends the turn. */
const TURN_MS = 4;
/** In place of these times, where a seed is to replay the job. */
const VISITS_A_LOOK = 4;
const ANY_NUMBER = 2 ** 30 - 1;

/** One rank's part in one call. */
export class Sharer<Item> {
  failure: Failure | undefined;
  private readonly ports: Ports;
  private readonly lifelines: Lifelines;
  /** The ranks that have a wish of this one, and those of them that have not answered yet. */
  private readonly asked = new Set<number>();
  private readonly silent = new Set<number>();
  /** The ranks whose wishes this one has, those of its own host first. */
  private readonly thieves: number[] = [];
  /** Those of its own host that have had no answer, and so do not ask other hosts yet. */
  private readonly unanswered = new Set<number>();
  /** That of the call, which a handler does not have. */
  private readonly context = new AsyncResource('shareWork');
  private nextLookAt = 0;
  private isWorking = true;
  private lookEvery = LOOK_EVERY_MS;
  private givesSoon = false;
  private isHalted = false;

  constructor(
    private readonly ioc: Ioc,
    private readonly callers: Callers,
    private readonly stack: Stack<Item>,
  ) {
    this.ports = portsOf(ioc);
    this.lifelines = lifelinesOf(ioc.hosts, ioc.host, ioc.localRank);
    stack.onLatePush = () => this.giveSoon();
    ioc.on(Wish, (_, thief) => this.wishCame(thief));
    ioc.on(NoItems, (_, source) => void (this.silent.delete(source) && this.ask()));
    ioc.on(Items, (items, source) => this.itemsCame(items as Item[], source));
    ioc.on(Halt, () => this.halt());
  }

  /** Once every rank has its handlers. A rank that begins with nothing says so, before any other is in a long visit. */
  announce(): void {
    this.isWorking = this.stack.items.length > 0;
    this.ask();
  }

  /** Once the wishes of the start have come. */
  start(): void {
    if (this.isWorking) void this.work();
  }

  close(): void {
    this.isHalted = true;
    for (const type of [Wish, NoItems, Items, Halt]) this.ioc.off(type);
  }

  /** No barrier passes meanwhile. */
  private async work(): Promise<void> {
    const { ioc, ports, stack } = this;
    ports.order.hold();
    this.isWorking = true;
    try {
      // Out of the handler that has brought the items.
      await ioc.drain();
      while (stack.items.length > 0 && !this.isHalted) {
        stack.phase = Phase.Visiting;
        const pending = this.takeTurn();
        if (pending === undefined) ports.endSlice();
        else {
          stack.phase = Phase.Awaiting;
          this.giveSoon();
          await pending;
          if (this.hasMessagesToSee()) ports.endSlice();
        }
        stack.phase = Phase.Between;
        ports.noteWork();
        if (stack.items.length > 0) await ioc.drain();
      }
      this.isWorking = false;
      this.ask();
    } catch (error) {
      stack.phase = Phase.Between;
      this.fail(error);
    } finally {
      ports.order.release();
    }
  }

  /** Visits until a message has come, the turn is over, or a visit is async. */
  private takeTurn(): PromiseLike<unknown> | undefined {
    const { ioc, ports, stack, thieves } = this;
    const end = performance.now() + TURN_MS;
    for (;;) {
      if (thieves.length > 0) this.give();
      if (this.isHalted) return undefined;
      const { repeatable } = ports.tasks;
      const pending = repeatable
        ? stack.visitFor(Infinity, VISITS_A_LOOK, ANY_NUMBER)
        : stack.visitFor(this.lookEvery, ANY_NUMBER, thieves.length > 0 ? 1 : ANY_NUMBER);
      if (pending !== undefined || stack.items.length === 0) return pending;
      if (repeatable || performance.now() >= end) return undefined;
      const hasMessage = ioc.messageAvailable();
      this.lookEvery = hasMessage ? LOOK_EVERY_MS : Math.min(SELDOMEST_LOOK_MS, this.lookEvery * 1.1);
      if (hasMessage) return undefined;
    }
  }

  /** Between async visits, which need not have let the handlers in. */
  private hasMessagesToSee(): boolean {
    if (this.ports.tasks.repeatable) return true;
    const now = performance.now();
    if (now < this.nextLookAt) return false;
    this.nextLookAt = now + LOOK_EVERY_MS;
    return this.ioc.messageAvailable();
  }

  /** Asks its own host, and other hosts once that has had nothing. */
  private ask(): void {
    const { asked, silent, lifelines } = this;
    if (this.isWorking || this.isHalted) return;
    for (const rank of lifelines.near) if (!asked.has(rank)) silent.add(rank);
    for (const rank of silent.size > 0 ? lifelines.near : lifelines.far) {
      if (asked.has(rank)) continue;
      asked.add(rank);
      this.ioc.send(rank, Wish, null);
    }
  }

  private wishCame(thief: number): void {
    const { ioc, thieves } = this;
    if (ioc.host.ranks.includes(thief)) {
      thieves.unshift(thief);
      this.unanswered.add(thief);
    } else thieves.push(thief);
    // Otherwise the loop gives before its next visit, evenly to all that have asked by then.
    if (this.isAwaitingVisit) this.give();
    if (!this.hasSurplus()) this.refuseTheRest();
  }

  private refuseTheRest(): void {
    if (!this.isHalted) for (const thief of this.unanswered) this.ioc.send(thief, NoItems, null);
    this.unanswered.clear();
  }

  private get isAwaitingVisit(): boolean {
    return this.stack.phase === Phase.Awaiting;
  }

  /** Not at once, since most promises settle without a wait, and this rank then needs an item itself. */
  private giveSoon(): void {
    if (this.givesSoon || this.thieves.length === 0) return;
    this.givesSoon = true;
    setImmediate(() => {
      this.givesSoon = false;
      if (this.isAwaitingVisit) this.give();
    });
  }

  /** A rank that is between two visits keeps an item for itself. */
  private hasSurplus(): boolean {
    return !this.isHalted && this.stack.items.length > (this.isAwaitingVisit ? 0 : 1);
  }

  private give(): void {
    const { ioc, stack, thieves } = this;
    if (!this.hasSurplus()) return;
    while (thieves.length > 0 && this.hasSurplus()) {
      const share = (stack.items.length + Number(this.isAwaitingVisit)) / (thieves.length + 1);
      const thief = thieves.shift() as number;
      this.unanswered.delete(thief);
      this.send(thief, stack.takeOut(Math.max(1, Math.floor(share))));
    }
    this.refuseTheRest();
    ioc.flush();
  }

  private send(thief: number, items: Item[]): void {
    try {
      this.ioc.send(thief, Items, items);
    } catch (error) {
      if (items.length === 1) return this.fail(unsendable(items[0], error));
      // Either one of them cannot travel, or they are too large together.
      const misfit = items.findIndex((item) => !canTravel(item));
      const [first] = items.splice(Math.max(0, misfit), 1);
      this.stack.add(items);
      this.send(thief, [first]);
    }
  }

  private itemsCame(items: Item[], source: number): void {
    this.asked.delete(source);
    this.silent.delete(source);
    if (this.isHalted) return;
    this.stack.add(items);
    if (!this.isWorking) void this.context.runInAsyncScope(() => this.work());
  }

  private fail(error: unknown): void {
    this.failure ??= failureOf(this.callers, error);
    this.halt();
  }

  /** It spreads along the lifelines, since all ranks may fail at once. */
  private halt(): void {
    const { near, far } = this.lifelines;
    if (this.isHalted) return;
    this.isHalted = true;
    this.stack.items.length = 0;
    if (!this.ports.tasks.over) for (const rank of [...near, ...far]) this.ioc.send(rank, Halt, null);
  }
}

function canTravel(item: unknown): boolean {
  try {
    copyOf(item, valueCodec('an item'));
    return true;
  } catch {
    return false;
  }
}

function unsendable(item: unknown, cause: unknown): IocError {
  const message = `The item ${describe(item)} cannot be sent to another rank. ${(cause as Error).message}`;
  return new IocError('ERR_IOC_ENCODE', message, { cause });
}
