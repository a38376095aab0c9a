import { type Callers, OUTSIDE } from '../../foundations/protocol/collective-message.js';
import { IocError } from '../../foundations/support/errors.js';
import { nameRank } from '../../foundations/transport/rank-names.js';
import type { Echoes } from '../../foundations/wire/echoes.js';
import type { HandlerRun } from '../delivery/handler-runs.js';
import type { Invoker } from '../delivery/invoker.js';
import type { OpenCalls } from './open-calls.js';
import type { DeliveryParts } from '../delivery/parts.js';

const ADVICE =
  'The ranks could pair their calls wrongly. Make collective calls from main, or start one such handler at a time: ' +
  'have one rank ask, and await each request before the next.';

/** A handler as a caller. As JSON, it is what `Callers` holds. */
type Caller = [type: string, source: number, calledBefore: boolean];

export interface PairingNeeds extends Pick<DeliveryParts, 'link' | 'failures' | 'registry'> {
  readonly echoes: Echoes;
  readonly invoker: Invoker;
}

/**
 * Calls pair up by their order, which handlers that overlap can change. This ends the job before that gives a result.
 *
 * - The messages of one type and sender start in one order everywhere, so their handlers must call in that order.
 * - Other callers may meet, unless a rank has a message like the one that another rank's caller handles.
 */
export class Pairing {
  constructor(
    private readonly needs: PairingNeeds,
    private readonly open: OpenCalls,
  ) {}

  /** Who is making a call now. Throws for a handler that is out of turn. */
  ownCallers(): Callers {
    const run = this.needs.invoker.runs.current;
    if (run === undefined) return OUTSIDE;
    if (this.isOutOfTurn(run)) throw this.refuse(run.route.name, run.source);
    const caller = JSON.stringify([run.route.name, run.source, run.madeCollectiveCall] satisfies Caller);
    run.madeCollectiveCall = run.route.makesCollectiveCalls = true;
    return [caller, caller];
  }

  /** For a call whose callers differ. `onSound` is called later, if none of them has a rival on this rank. */
  check([own]: Callers, all: Callers, onSound: () => void): void {
    const others = [...new Set(all)].filter((caller) => caller !== own && caller !== OUTSIDE[0]);
    let left = others.length;
    if (left === 0) return queueMicrotask(onSound);
    for (const other of others) {
      const [type, source] = JSON.parse(other) as Caller;
      this.needs.echoes.afterMessagesOf(source, () => {
        if (this.hasRival(own, type, source)) this.refuse(type, source);
        else if (--left === 0) onSound();
      });
    }
  }

  /** Every older handler of its type and sender must have made a call, and no younger one. */
  private isOutOfTurn(run: HandlerRun): boolean {
    let older = true;
    for (const other of this.needs.invoker.runs.pending) {
      if (other === run) older = false;
      else if (other.route === run.route && other.source === run.source && other.madeCollectiveCall !== older)
        return true;
    }
    return false;
  }

  private hasRival(own: string, type: string, source: number): boolean {
    const { invoker, registry } = this.needs;
    const isLike = (caller: string): boolean => caller.startsWith(`[${JSON.stringify(type)},${source},`);
    const running = [...invoker.runs.pending].filter((run) => run.route.name === type && run.source === source);
    if (isLike(own)) return running.length > 1;
    const held = registry.routes
      .get(type)
      ?.held.toArray()
      .find((message) => message.source === source);
    return running.length > 0 || held !== undefined || this.open.callers.some(isLike);
  }

  private refuse(type: string, source: number): IocError {
    const { link, failures } = this.needs;
    const problem = `On ${nameRank(link.rank, link)}, a collective call overlaps a handler of '${type}' from ${nameRank(source, link)}.`;
    const error = new IocError('ERR_IOC_COLLECTIVE', `${problem} ${ADVICE}`);
    failures.abort(error);
    return error;
  }
}
