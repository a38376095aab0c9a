import {
  Call,
  type CollectiveMessage,
  type Heading,
  NO_ROOT,
  type Share,
  Step,
  WHOLE_JOB,
} from '../../foundations/protocol/collective-message.js';
import { Queue } from '../../foundations/support/queue.js';
import type { Control } from '../../foundations/wire/control.js';
import { OpenCall, type OpenCalls } from './open-calls.js';
import { refusal, shareOf, snapshot } from './share.js';

const HEADING: Heading = { team: WHOLE_JOB, number: 0, call: Call.Exchange, root: NO_ROOT };
const MISSING = Symbol('missing');

interface Exchange {
  readonly call: OpenCall;
  /** In the order in which the program named the partners. */
  readonly values: Map<number, unknown>;
  missing: number;
  failure: Share | undefined;
}

/** One of the two is empty. A link keeps the order between two ranks, so the nth value meets the nth exchange. */
interface Partner {
  readonly early: Queue<Share>;
  readonly waiting: Queue<Exchange>;
}

interface Needs {
  readonly rank: number;
  readonly control: Control;
  readonly openCalls: OpenCalls;
}

/** `exchange`, which concerns only pairs of ranks. */
export class Exchanges {
  private readonly partners = new Map<number, Partner>();

  constructor(private readonly needs: Needs) {}

  /** The keys have been checked. */
  begin(byRank: ReadonlyMap<number, unknown>): Promise<unknown> {
    const { rank, openCalls } = this.needs;
    const values = new Map<number, unknown>();
    const call = new OpenCall(HEADING, undefined, () =>
      [...values.keys()].filter((from) => values.get(from) === MISSING),
    );
    // It waits for one more until all has been sent.
    const exchange: Exchange = { call, values, missing: 1, failure: undefined };
    const promise = openCalls.add(call);
    for (const [partner, value] of byRank) {
      values.set(partner, MISSING);
      exchange.missing++;
      try {
        this.give(partner, shareOf(partner === rank ? snapshot(value) : value));
      } catch (error) {
        const failure = refusal(rank, error);
        exchange.failure ??= failure;
        this.give(partner, failure);
      }
      const { early, waiting } = this.partnerOf(partner);
      const share = early.shift();
      if (share === undefined) waiting.push(exchange);
      else this.fill(exchange, partner, share);
    }
    this.countDown(exchange);
    return promise;
  }

  receive(source: number, share: Share): void {
    const { early, waiting } = this.partnerOf(source);
    const exchange = waiting.shift();
    if (exchange === undefined) early.push(share);
    else this.fill(exchange, source, share);
  }

  clear(): void {
    this.partners.clear();
  }

  private give(partner: number, share: Share): void {
    if (partner === this.needs.rank) return this.receive(partner, share);
    const { team, number, call, root } = HEADING;
    const { failed, value } = share;
    const message: CollectiveMessage = {
      kind: 'collective',
      team,
      number,
      call,
      root,
      step: Step.Direct,
      failed,
      value,
    };
    this.needs.control.sendCollective([partner], message, false);
  }

  private fill(exchange: Exchange, partner: number, share: Share): void {
    exchange.values.set(partner, share.value);
    if (share.failed) exchange.failure ??= share;
    this.countDown(exchange);
  }

  private countDown(exchange: Exchange): void {
    if (--exchange.missing === 0)
      this.needs.openCalls.settle(exchange.call, exchange.failure ?? shareOf(exchange.values));
  }

  private partnerOf(rank: number): Partner {
    let partner = this.partners.get(rank);
    if (partner === undefined) this.partners.set(rank, (partner = { early: new Queue(), waiting: new Queue() }));
    return partner;
  }
}
