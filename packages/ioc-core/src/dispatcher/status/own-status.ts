import { randomUUID } from 'node:crypto';
import { performance } from 'node:perf_hooks';
import type { Calls } from '../calls/calls.js';
import type { Collectives } from '../collectives/collectives.js';
import type { FlowControl } from '../delivery/flow-control.js';
import type { Invoker } from '../delivery/invoker.js';
import type { Delivery, Registry, Route } from '../delivery/registry.js';
import type { Supervisor } from '../delivery/supervisor.js';
import type { ControlMessageOf } from '../../foundations/protocol/control-messages.js';
import type { RankStatus, Wakers } from '../../foundations/protocol/rank-status.js';
import type { Counters } from '../state/counters.js';
import type { Phase } from '../state/phase.js';
import type { Link } from '../../foundations/transport/transport.js';
import type { Control } from '../../foundations/wire/control.js';
import { glanceAtWakers, lookAtWakers } from './wakers.js';

/** Tells ranks that share this process from those that do not. */
export const THIS_PROCESS = randomUUID();

const MOST_REQUESTS = 8;
const MOST_TYPES = 4;

interface Needs {
  readonly link: Link;
  readonly phase: Phase;
  readonly counters: Counters;
  readonly control: Control;
  readonly registry: Registry;
  readonly calls: Calls;
  readonly flow: FlowControl;
  readonly invoker: Invoker;
  readonly collectives: Collectives;
  readonly supervisor: Supervisor;
  /** What the job's own calls wait for on this rank, each as the rest of a sentence. */
  readonly jobWaits: () => string[];
}

/** Says how this rank is doing. */
export class OwnStatus {
  constructor(private readonly needs: Needs) {}

  answer(asker: number, { purpose, process }: ControlMessageOf<'askStatus'>): void {
    const { link, phase, control } = this.needs;
    const send = (wakers: Wakers): void => {
      if (!phase.ended) control.send(asker, { kind: 'status', purpose, status: this.take(wakers) });
    };
    // The asker speaks for its whole process.
    if (process === THIS_PROCESS) send('none');
    else if (purpose === 'look') void lookAtWakers(link).then(send, () => send('some'));
    else send(glanceAtWakers(false));
  }

  take(wakers: Wakers): RankStatus {
    const { link, counters, control, registry, calls, invoker, supervisor, collectives } = this.needs;
    const { sent, done } = counters.tally();
    const routes = [...registry.routes.values()];
    const unfinished = routes.reduce(
      (sum, { active, held, unclaimed }) => sum + active + held.length + unclaimed.length,
      0,
    );
    const { awaited } = calls;
    const { overdue } = supervisor;
    const now = performance.now();
    return {
      done: done + collectives.finished,
      sent: sent + control.sent + counters.noticesSent,
      arrived: done + unfinished + supervisor.gate.held.length + control.received + counters.noticesRead,
      wakers,
      doing: this.doing(routes, awaited.length, overdue),
      longestMs: now - (invoker.running.first?.since ?? now),
      overdue: [
        ...overdue.map(({ route }) => ({ name: route.name, rank: link.rank })),
        ...calls.blocked.calls.map(({ type, rank }) => ({ name: type.name, rank })),
      ],
      working: counters.pending > overdue.length,
      collectives: collectives.made,
      awaits: collectives.awaited,
      requests: awaited
        .slice(0, MOST_REQUESTS)
        .map(({ type, rank, since }) => ({ name: type.name, rank, ageMs: now - since })),
    };
  }

  private doing(routes: Route[], replies: number, overdue: Delivery[]): string {
    const { flow, supervisor, collectives, jobWaits } = this.needs;
    const clause = (verb: string, describe: (route: Route) => string | false): string[] => {
      const types = routes.flatMap((route) => describe(route) || []);
      const others = types.splice(MOST_TYPES).length;
      return types.length > 0 ? [`${verb} ${types.join(', ')}${others > 0 ? ` and ${others} more types` : ''}`] : [];
    };
    const gated = supervisor.gate.held.length;
    return [
      ...clause('is in the handler of', ({ name, active }) => active > 0 && `'${name}' (${active} running)`),
      ...clause(
        'holds back',
        ({ name, held, concurrency }) => held.length > 0 && `${held.length} of '${name}' (concurrency ${concurrency})`,
      ),
      ...clause('is past the timeout of', (route) => overdue.some((call) => call.route === route) && `'${route.name}'`),
      ...(gated > 0 ? [`holds back ${gated} ${gated === 1 ? 'task' : 'tasks'} of a pool`] : []),
      ...clause('has no handler for', ({ name, unclaimed }) => unclaimed.length > 0 && `'${name}'`),
      ...(replies > 0 ? [`waits for ${replies} ${replies === 1 ? 'reply' : 'replies'}`] : []),
      ...(flow.awaitedRank === undefined ? [] : [`waits in drain() for rank ${flow.awaitedRank}`]),
      ...(collectives.awaited ? [`waits in ${collectives.awaited.name}`] : []),
      ...jobWaits(),
    ].join(', and ');
  }
}
