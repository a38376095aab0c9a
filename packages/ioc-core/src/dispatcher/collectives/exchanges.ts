import { typedArrayName } from '../../foundations/codec/arrays.js';
import { shapeOf } from '../../foundations/codec/combine.js';
import { type Elements, fits, plainClassOf } from '../../foundations/codec/plain-arrays.js';
import { type CollectiveMessage, type Share, Step } from '../../foundations/protocol/collective-message.js';
import { checkRank } from '../../foundations/support/checks.js';
import { argumentError } from '../../foundations/support/errors.js';
import { Queue } from '../../foundations/support/queue.js';
import type { OpenCalls } from './open-calls.js';
import type { Pairing } from './pairing.js';
import { failure, refusal, shareOf, snapshot, SPOILED } from './steps/share.js';
import { type Tools, type Turn, Wait } from './steps/turn.js';

/** By partner: the array that receives its value. */
export type Targets = ReadonlyMap<number, unknown>;

/** What one exchange has to do with one partner. */
interface Slot {
  readonly exchange: Exchange;
  readonly partner: number;
  readonly target: Elements | undefined;
  /** The target's, which the program could detach or shrink meanwhile. */
  readonly length: number;
  /** Until it has been sent. */
  given: unknown;
  refused: boolean;
  came: boolean;
  value: unknown;
}

class Exchange {
  /** In the order in which the program named the partners. */
  readonly slots: Slot[] = [];
  /** How many values have yet to come, and how many things to happen: their checks, and the sending. */
  absent = 0;
  missing = 1;
  failure: Share | undefined = undefined;

  constructor(readonly turn: Turn) {}

  get awaitedRanks(): number[] {
    return this.slots.filter(({ came }) => !came).map(({ partner }) => partner);
  }
}

/** One of the two is empty. A link keeps the order between two ranks, so the nth value meets the nth exchange. */
interface Partner {
  readonly early: Queue<CollectiveMessage>;
  readonly waiting: Queue<Slot>;
}

/** One team's `exchange`, which concerns only pairs of ranks. */
export class Exchanges {
  private begun = 0;
  private readonly partners = new Map<number, Partner>();

  constructor(
    private readonly needs: Tools & { readonly rank: number },
    private readonly openCalls: OpenCalls,
    private readonly pairing: Pairing,
  ) {}

  /** Throws for a wrong partner or target. With `putOff`, the values are taken now and sent when it says. */
  begin(
    turn: Turn,
    byRank: ReadonlyMap<number, unknown>,
    into: Targets | undefined,
    putOff?: (send: () => void) => void,
  ): void {
    const { rank } = this.needs;
    const exchange = (turn.partners = exchangeOf(turn, byRank, into));
    const { slots } = exchange;
    if (slots.length > 1 || (slots.length === 1 && slots[0].partner !== rank))
      turn.callers = turn.ownCallers = this.pairing.ownCallers();
    turn.number = ++this.begun;
    this.openCalls.add(turn);
    for (let index = 0; index < slots.length; index++) {
      const slot = slots[index];
      if (putOff !== undefined || slot.partner === rank) this.take(slot);
      if (slot.partner === rank) continue;
      const { early, waiting } = this.partnerOf(slot.partner);
      const message = early.shift();
      if (message === undefined) waiting.push(slot);
      else this.fill(slot, message);
    }
    if (putOff === undefined) this.send(exchange);
    else putOff(this.send.bind(this, exchange));
  }

  receive(message: CollectiveMessage): void {
    const { early, waiting } = this.partnerOf(message.source);
    const slot = waiting.shift();
    if (slot === undefined) early.push(this.needs.stepReader.owned(message));
    else this.fill(slot, message);
  }

  landingOf(message: CollectiveMessage): Elements | undefined {
    const slot = this.partnerOf(message.source).waiting.peekFront();
    return slot !== undefined && mayWrite(slot, message) ? slot.target : undefined;
  }

  private take(slot: Slot): void {
    try {
      slot.given = snapshot(slot.given, this.needs.arrays);
    } catch (error) {
      this.refuse(slot, error);
    }
  }

  private refuse(slot: Slot, error: unknown): void {
    const refused = refusal(this.needs.rank, error);
    slot.exchange.failure ??= refused;
    slot.refused = true;
    slot.given = refused.value;
  }

  private send(exchange: Exchange): void {
    const { rank, stepSender } = this.needs;
    const { turn, slots } = exchange;
    for (let index = 0; index < slots.length; index++) {
      const slot = slots[index];
      try {
        if (slot.partner === rank) this.keepOwn(slot);
        else stepSender.send(slot.partner, turn, Step.Direct, slot.refused, slot.given, false);
        slot.given = undefined;
      } catch (error) {
        if (slot.refused) throw error;
        this.refuse(slots[index--], error);
      }
    }
    this.countDown(exchange);
  }

  private keepOwn(slot: Slot): void {
    slot.value = slot.given;
    slot.exchange.failure ??= misfit(slot, slot.value);
    slot.came = true;
    slot.exchange.absent--;
    slot.exchange.missing--;
  }

  private fill(slot: Slot, message: CollectiveMessage): void {
    const { exchange, target } = slot;
    const { value } = message;
    if (message.failed) exchange.failure ??= message;
    else exchange.failure ??= misfit(slot, value);
    // The last to come needs no keeping, since nothing can fail after it.
    const isWritten = target !== undefined && mayWrite(slot, message);
    if (isWritten && value !== target) target.set(value as Elements);
    slot.value = isWritten ? target : this.needs.stepReader.owned(message).value;
    slot.came = true;
    exchange.absent--;
    const { ownCallers } = exchange.turn;
    if (message.callers[0] === ownCallers[0]) this.countDown(exchange);
    else this.pairing.check(ownCallers, message.callers, this.countDown.bind(this, exchange));
  }

  private countDown(exchange: Exchange): void {
    const { turn, slots } = exchange;
    if (--exchange.missing > 0 || turn.settled) return;
    const values = new Map<number, unknown>();
    for (let index = 0; index < slots.length; index++) {
      const { partner, value, target } = slots[index];
      if (target !== value) exchange.failure ??= misfit(slots[index], value);
      values.set(partner, target ?? value);
    }
    for (let index = 0; index < slots.length && exchange.failure === undefined; index++) {
      const { value, target } = slots[index];
      if (target === undefined || target === value) continue;
      target.set(value as Elements);
      this.needs.arrays.giveUp(value as Elements);
    }
    turn.waitsFor = Wait.Over;
    this.openCalls.settle(turn, exchange.failure ?? shareOf(values));
  }

  private partnerOf(rank: number): Partner {
    let partner = this.partners.get(rank);
    if (partner === undefined) this.partners.set(rank, (partner = { early: new Queue(), waiting: new Queue() }));
    return partner;
  }
}

/** It keeps neither Map, which the program may change once the call has returned. */
function exchangeOf(turn: Turn, byRank: ReadonlyMap<number, unknown>, into: Targets | undefined): Exchange {
  const exchange = new Exchange(turn);
  let targets = 0;
  for (const partner of byRank.keys()) {
    checkRank('each partner', partner, turn.members.size);
    const target = into?.get(partner) as Elements | undefined;
    if (target !== undefined && typedArrayName(target) !== undefined) targets++;
    exchange.slots.push({
      exchange,
      partner,
      target,
      length: target?.length ?? 0,
      given: byRank.get(partner),
      refused: false,
      came: false,
      value: undefined,
    });
  }
  if (into !== undefined && targets < into.size) refuseTargets(into, byRank);
  exchange.missing += exchange.absent = byRank.size;
  return exchange;
}

function refuseTargets(into: Targets, byRank: ReadonlyMap<number, unknown>): void {
  for (const [partner, array] of into) {
    if (!byRank.has(partner)) throw argumentError('each key of into', 'one of the partners', partner);
    if (typedArrayName(array) === undefined) throw argumentError('each value of into', 'a typed array', array);
  }
}

/** Whether the value may go straight to its target: nothing else can fail, and nothing unsent lies there. */
function mayWrite({ exchange, target }: Slot, { callers }: CollectiveMessage): boolean {
  const { absent, missing, slots, turn } = exchange;
  if (target === undefined || absent > 1 || exchange.failure !== undefined || callers[0] !== turn.ownCallers[0])
    return false;
  return missing === 1 || (slots.length === 1 && isApart(slots[0].given, target));
}

function isApart(given: unknown, target: Elements): boolean {
  if (plainClassOf(given) < 0) return false;
  const { buffer, byteOffset, byteLength } = given as Elements;
  return (
    buffer !== target.buffer ||
    byteOffset + byteLength <= target.byteOffset ||
    target.byteOffset + target.byteLength <= byteOffset
  );
}

function misfit({ partner, target, length }: Slot, value: unknown): Share | undefined {
  if (target === undefined || (target.length === length && fits(value, target))) return undefined;
  if (target.length !== length) return SPOILED;
  return failure(`rank ${partner} gave ${shapeOf(value) ?? 'no typed array'}, but its into is a ${shapeOf(target)}`);
}
