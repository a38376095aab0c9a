import { randomUUID } from 'node:crypto';
import { performance } from 'node:perf_hooks';
import type { Collectives } from '../collectives/collectives.js';
import type { Invoker } from '../delivery/invoker.js';
import type { Route } from '../delivery/registry.js';
import type { ControlMessageOf } from '../../foundations/protocol/control-messages.js';
import { type RankStatus, type StatusPurpose, Waker } from '../../foundations/protocol/rank-status.js';
import { OwnTimer } from '../../foundations/support/own-timers.js';
import type { Bounds } from './bounds.js';
import { anyTaskRunsAProgram } from './programs.js';
import { findWaker } from './wakers.js';
import type { DeliveryParts } from '../delivery/parts.js';

/** Tells ranks that share this process from those that do not. */
export const THIS_PROCESS = randomUUID();

const MOST_REQUESTS = 8;
const MOST_TYPES = 4;

interface Needs extends DeliveryParts {
  readonly invoker: Invoker;
  readonly collectives: Collectives;
  readonly bounds: Bounds;
  /** What the job's own calls wait for on this rank, each as the rest of a sentence. */
  readonly jobWaits: () => string[];
}

/** Says how this rank is doing. */
export class OwnStatus {
  constructor(private readonly needs: Needs) {}

  answer(asker: number, { purpose, process }: ControlMessageOf<'askStatus'>): void {
    const { link, phase, control } = this.needs;
    const send = (waker?: Waker): void => {
      if (!phase.ended) control.send(asker, { kind: 'status', purpose, status: this.take(purpose, waker) });
    };
    // The asker speaks for its whole process.
    if (process === THIS_PROCESS) send(Waker.None);
    else if (purpose === 'proof') void findWaker(link).then(send);
    else send();
  }

  private traffic(): Pick<RankStatus, 'sent' | 'arrived'> {
    const { counters, control, stepSender, stepReader, registry, held } = this.needs;
    const { sent, done } = counters;
    let arrived = done + control.received + stepReader.received + counters.noticesRead;
    for (const { active, unclaimed } of registry.routes.values()) arrived += active + unclaimed.length;
    for (const limit of held.occupied) arrived += limit.held.length;
    return { sent: sent + control.sent + stepSender.sent + counters.noticesSent, arrived };
  }

  take(purpose: StatusPurpose, waker = OwnTimer.anyOtherWaker() ? Waker.Pending : Waker.None): RankStatus {
    const { link, counters, registry, calls, flow, bounds, invoker, collectives } = this.needs;
    if (purpose === 'audit') flow.payAll();
    const routes = [...registry.routes.values()];
    const { awaited } = calls;
    const overdue = routes.filter((route) => route.overdue > 0);
    const now = performance.now();
    return {
      ...this.traffic(),
      done: counters.done + counters.quietWork + collectives.open.finished,
      progress: counters.progress,
      runsAProgram: anyTaskRunsAProgram(),
      freed: counters.messagesHandled + counters.pending + calls.openTasks + flow.widenings,
      bounded: purpose !== 'signal' && bounds.report(),
      handlers: this.handlers(routes),
      waker,
      doing: this.doing(routes, awaited.length),
      longestMs: now - (invoker.runs.pending.first?.since ?? now),
      overdue: [
        ...overdue.map(({ name }) => ({ name, rank: link.rank })),
        ...this.needs.callerTimeouts.blocked.calls.map(({ type, rank }) => ({ name: type.name, rank })),
      ],
      working: counters.pending > overdue.reduce((sum, route) => sum + route.overdue, 0),
      holdsBack: routes.some(({ held }) => held.length > 0),
      collectives: collectives.job.made,
      awaits: collectives.open.awaitedOfTheJob,
      requests: awaited
        .slice(0, MOST_REQUESTS)
        .map(({ type, rank, since }) => ({ name: type.name, rank, ageMs: now - since })),
    };
  }

  private handlers(routes: Route[]): RankStatus['handlers'] {
    const { counters, flow, held } = this.needs;
    // One may be about to start, and a timer may bring the handler that a message lacks.
    if (held.ready.size > 0 || routes.some(({ unclaimed }) => unclaimed.length > 0)) return 'unknown';
    return counters.pending === 0 ? 'none' : flow.holdsAllHandlers ? 'room' : 'unknown';
  }

  private doing(routes: Route[], replies: number): string {
    const { flow, held, collectives, jobWaits } = this.needs;
    const retries = this.needs.calls.retryWaits.size;
    const clause = (verb: string, describe: (route: Route) => string | false): string[] => {
      const types = routes.flatMap((route) => describe(route) || []);
      const others = types.splice(MOST_TYPES).length;
      return types.length > 0 ? [`${verb} ${types.join(', ')}${others > 0 ? ` and ${others} more types` : ''}`] : [];
    };
    const forSlots = [...held.occupied].reduce((sum, limit) => sum + ('name' in limit ? 0 : limit.held.length), 0);
    return [
      ...clause('is in the handler of', ({ name, active }) => active > 0 && `'${name}' (${active} running)`),
      ...clause(
        'holds back',
        ({ name, held, concurrency }) => held.length > 0 && `${held.length} of '${name}' (concurrency ${concurrency})`,
      ),
      ...clause('is past the timeout of', ({ name, overdue }) => overdue > 0 && `'${name}'`),
      ...(forSlots > 0 ? [`holds back ${forSlots} ${forSlots === 1 ? 'task' : 'tasks'} of a pool`] : []),
      ...clause('has no handler for', ({ name, unclaimed }) => unclaimed.length > 0 && `'${name}'`),
      ...(replies > 0 ? [`waits for ${replies} ${replies === 1 ? 'reply' : 'replies'}`] : []),
      ...(retries > 0 ? [`waits to retry ${retries} ${retries === 1 ? 'task' : 'tasks'}`] : []),
      ...(flow.awaitedRank === undefined ? [] : [`waits in drain() for rank ${flow.awaitedRank}`]),
      ...(flow.loopGoesOn ? ['is in a loop that awaits drain()'] : []),
      ...collectives.open.waits,
      ...jobWaits(),
    ].join(', and ');
  }
}
