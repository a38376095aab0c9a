import { shapeOf } from '../../foundations/codec/combine.js';
import { type Elements, giveUp, isAlike } from '../../foundations/codec/plain-arrays.js';
import {
  Call,
  type Callers,
  type CollectiveMessage,
  messageOf,
  NO_ROOT,
  type Share,
  Step,
} from '../../foundations/protocol/collective-message.js';
import { Queue } from '../../foundations/support/queue.js';
import { owned } from '../../foundations/wire/steps.js';
import { OpenCall, type OpenCalls } from './open-calls.js';
import type { Pairing } from './pairing.js';
import { failure, refusal, shareOf, snapshot } from './steps/share.js';
import type { Team } from './steps/team.js';
import type { Ground } from '../state/ground.js';

const MISSING = Symbol('missing');

/** By partner: the array that receives its value. */
export type Targets = ReadonlyMap<number, Elements>;

interface Exchange {
  readonly call: OpenCall;
  /** In the order in which the program named the partners. */
  readonly values: Map<number, unknown>;
  readonly into: Targets | undefined;
  missing: number;
  failure: Share | undefined;
}

/** One of the two is empty. A link keeps the order between two ranks, so the nth value meets the nth exchange. */
interface Partner {
  readonly early: Queue<CollectiveMessage>;
  readonly waiting: Queue<Exchange>;
}

/** One team's `exchange`, which concerns only pairs of ranks. */
export class Exchanges {
  private readonly partners = new Map<number, Partner>();

  constructor(
    private readonly needs: Pick<Ground, 'rank' | 'control'>,
    private readonly openCalls: OpenCalls,
    private readonly pairing: Pairing,
  ) {}

  /** The keys have been checked. With `putOff`, the values are taken now and sent when it says. */
  begin(
    team: Team,
    byRank: ReadonlyMap<number, unknown>,
    into: Targets | undefined,
    callers: Callers,
    putOff?: (send: () => void) => void,
  ): OpenCall {
    const values = new Map<number, unknown>();
    const heading = { team: team.id, number: 0, call: Call.Exchange, root: NO_ROOT, subject: undefined };
    const call = new OpenCall(heading, team, callers, () =>
      [...values.keys()].filter((from) => values.get(from) === MISSING),
    );
    // It waits for one more until all has been sent.
    const exchange: Exchange = { call, values, into, missing: byRank.size + 1, failure: undefined };
    void this.openCalls.add(call);
    const later: [number, Share][] | undefined = putOff && [];
    byRank.forEach((value, partner) => {
      values.set(partner, MISSING);
      const share = later || partner === this.needs.rank ? this.taken(exchange, value) : shareOf(value);
      if (later) later.push([partner, share]);
      else this.give(exchange, partner, share);
    });
    if (putOff === undefined) this.countDown(exchange);
    else
      putOff(() => {
        for (const [partner, share] of later ?? []) this.give(exchange, partner, share);
        this.countDown(exchange);
      });
    for (const partner of values.keys()) {
      const { early, waiting } = this.partnerOf(partner);
      const share = early.shift();
      if (share === undefined) waiting.push(exchange);
      else this.fill(exchange, partner, share);
    }
    return call;
  }

  receive(source: number, share: CollectiveMessage): void {
    const { early, waiting } = this.partnerOf(source);
    const exchange = waiting.shift();
    if (exchange === undefined) early.push(owned(share));
    else this.fill(exchange, source, share);
  }

  private taken(exchange: Exchange, value: unknown): Share {
    try {
      return shareOf(snapshot(value));
    } catch (error) {
      return this.refuse(exchange, error);
    }
  }

  private refuse(exchange: Exchange, error: unknown): Share {
    const refused = refusal(this.needs.rank, error);
    exchange.failure ??= refused;
    return refused;
  }

  private give(exchange: Exchange, partner: number, share: Share): void {
    const message = messageOf(exchange.call.heading, Step.Direct, share, exchange.call.ownCallers);
    if (partner === this.needs.rank) return this.receive(partner, message);
    try {
      this.needs.control.sendStep(partner, message, false);
    } catch (error) {
      if (share.failed) throw error;
      this.give(exchange, partner, this.refuse(exchange, error));
    }
  }

  private fill(exchange: Exchange, partner: number, share: CollectiveMessage): void {
    const { ownCallers } = exchange.call;
    const target = exchange.into?.get(partner);
    const isPaired = share.callers[0] === ownCallers[0];
    if (share.failed) exchange.failure ??= share;
    else if (target !== undefined) exchange.failure ??= misfit(partner, share.value, target);
    // The last to come needs no keeping, since nothing can fail after it.
    const isLast = target !== undefined && isPaired && exchange.missing === 1 && exchange.failure === undefined;
    if (isLast) target.set(share.value as Elements);
    exchange.values.set(partner, isLast ? target : owned(share).value);
    if (isPaired) this.countDown(exchange);
    else this.pairing.check(ownCallers, share.callers, () => this.countDown(exchange));
  }

  private countDown(exchange: Exchange): void {
    if (--exchange.missing > 0 || exchange.call.settled) return;
    if (exchange.into !== undefined && exchange.failure === undefined) fillTargets(exchange, exchange.into);
    this.openCalls.settle(exchange.call, exchange.failure ?? shareOf(exchange.values));
  }

  private partnerOf(rank: number): Partner {
    let partner = this.partners.get(rank);
    if (partner === undefined) this.partners.set(rank, (partner = { early: new Queue(), waiting: new Queue() }));
    return partner;
  }
}

function misfit(partner: number, value: unknown, target: Elements): Share | undefined {
  if (ArrayBuffer.isView(value) && isAlike(value as Elements, target)) return undefined;
  return failure(`rank ${partner} gave ${shapeOf(value) ?? 'no typed array'}, but its into is a ${shapeOf(target)}`);
}

function fillTargets(exchange: Exchange, into: Targets): void {
  const { values } = exchange;
  // The program may have detached or shrunk one since it was checked.
  into.forEach((target, partner) => (exchange.failure ??= misfit(partner, values.get(partner), target)));
  if (exchange.failure !== undefined) return;
  into.forEach((target, partner) => {
    const kept = values.get(partner) as Elements;
    if (kept === target) return;
    target.set(kept);
    values.set(partner, target);
    giveUp(kept);
  });
}
