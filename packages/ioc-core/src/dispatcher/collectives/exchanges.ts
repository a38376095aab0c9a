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
import { OpenCall, type OpenCalls } from './open-calls.js';
import type { Pairing } from './pairing.js';
import { refusal, shareOf, snapshot } from './share.js';
import type { Team } from './team.js';
import type { Ground } from '../state/ground.js';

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
    callers: Callers,
    putOff?: (send: () => void) => void,
  ): Promise<unknown> {
    const { rank } = this.needs;
    const values = new Map<number, unknown>();
    const heading = { team: team.id, number: 0, call: Call.Exchange, root: NO_ROOT, subject: undefined };
    const call = new OpenCall(heading, team, callers, () =>
      [...values.keys()].filter((from) => values.get(from) === MISSING),
    );
    // It waits for one more until all has been sent.
    const exchange: Exchange = { call, values, missing: byRank.size + 1, failure: undefined };
    const promise = this.openCalls.add(call);
    const refuse = (error: unknown): Share => {
      const failure = refusal(rank, error);
      exchange.failure ??= failure;
      return failure;
    };
    const shares = new Map<number, Share>();
    for (const [partner, value] of byRank) {
      values.set(partner, MISSING);
      try {
        shares.set(partner, shareOf(putOff || partner === rank ? snapshot(value) : value));
      } catch (error) {
        shares.set(partner, refuse(error));
      }
    }
    const send = (): void => {
      for (const [partner, share] of shares) {
        try {
          this.give(call, partner, share);
        } catch (error) {
          this.give(call, partner, refuse(error));
        }
      }
      this.countDown(exchange);
    };
    if (putOff) putOff(send);
    else send();
    for (const partner of shares.keys()) {
      const { early, waiting } = this.partnerOf(partner);
      const share = early.shift();
      if (share === undefined) waiting.push(exchange);
      else this.fill(exchange, partner, share);
    }
    return promise;
  }

  receive(source: number, share: CollectiveMessage): void {
    const { early, waiting } = this.partnerOf(source);
    const exchange = waiting.shift();
    if (exchange === undefined) early.push(share);
    else this.fill(exchange, source, share);
  }

  private give({ heading, ownCallers }: OpenCall, partner: number, share: Share): void {
    const message = messageOf(heading, Step.Direct, share, ownCallers);
    if (partner === this.needs.rank) this.receive(partner, message);
    else this.needs.control.sendCollective([partner], message, false);
  }

  private fill(exchange: Exchange, partner: number, share: CollectiveMessage): void {
    exchange.values.set(partner, share.value);
    if (share.failed) exchange.failure ??= share;
    const { ownCallers } = exchange.call;
    if (share.callers[0] === ownCallers[0]) this.countDown(exchange);
    else this.pairing.check(ownCallers, share.callers, () => this.countDown(exchange));
  }

  private countDown(exchange: Exchange): void {
    if (--exchange.missing === 0) this.openCalls.settle(exchange.call, exchange.failure ?? shareOf(exchange.values));
  }

  private partnerOf(rank: number): Partner {
    let partner = this.partners.get(rank);
    if (partner === undefined) this.partners.set(rank, (partner = { early: new Queue(), waiting: new Queue() }));
    return partner;
  }
}
