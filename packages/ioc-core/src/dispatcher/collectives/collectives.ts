import {
  Call,
  type CollectiveMessage,
  NO_ROOT,
  type Share,
  TERMINATION,
} from '../../foundations/protocol/collective-message.js';
import type { Link } from '../../foundations/transport/transport.js';
import type { Control } from '../../foundations/wire/control.js';
import type { Failures } from '../state/failures.js';
import type { Barriers } from './barriers.js';
import { Exchanges } from './exchanges.js';
import { OpenCall, OpenCalls } from './open-calls.js';
import { NOTHING } from './share.js';
import { Team } from './team.js';
import { AGREEMENT, upAndDown } from './up-and-down.js';
import type { Steps, Turn } from './turn.js';
import { Turns } from './turns.js';
import type { Tracer } from '../trace/tracer.js';

interface Needs {
  readonly tracer: Tracer;
  readonly link: Link;
  readonly rank: number;
  readonly failures: Failures;
  readonly control: Control;
  readonly barriers: Barriers;
}

/** Runs the calls that ranks make together, and settles the promises that a program awaits. */
export class Collectives {
  readonly job: Team;
  readonly open: OpenCalls;
  readonly exchanges: Exchanges;
  private readonly turns: Turns;
  /** These outlast a stop that does not drain. */
  private readonly termination: { readonly team: Team; readonly turns: Turns };
  private readonly groupsMade = new Map<number, number>();
  private over = false;

  constructor(private readonly needs: Needs) {
    const { rank, link, control } = needs;
    this.open = new OpenCalls(needs.tracer);
    this.job = Team.ofJob(rank, link.hostNames);
    this.turns = new Turns(needs);
    this.termination = { team: Team.ofJob(rank, link.hostNames, TERMINATION), turns: new Turns(needs) };
    this.exchanges = new Exchanges({ rank, control, openCalls: this.open });
  }

  group(ranks: readonly number[]): Team {
    return Team.ofGroup(this.needs.rank, ranks, this.needs.link.hostNames, this.groupsMade);
  }

  /** Makes the team's next call. Steps that return no result have called `settle` with it. */
  run(
    team: Team,
    call: Call,
    root: number,
    stepsOf: (turn: Turn, settle: (result: Share) => void) => Steps<Share | undefined>,
  ): Promise<unknown> {
    const heading = { team: team.id, number: ++team.made, call, root };
    const open = new OpenCall(heading, team.ranks, () =>
      turn === undefined || turn.waitsFor < 0 ? [] : [turn.waitsFor],
    );
    const promise = this.open.add(open);
    const settle = (result: Share): void => this.open.settle(open, result);
    const turn: Turn | undefined = this.turns.join(heading, this.needs.rank);
    try {
      turn?.run(stepsOf(turn, settle), (result) => {
        this.turns.end(heading);
        if (result !== undefined) settle(result);
      });
    } catch (error) {
      // The others would wait for ever.
      this.needs.failures.fatal('in a collective call', error);
    }
    return promise;
  }

  barrier(): Promise<unknown> {
    const { job, needs } = this;
    return this.run(job, Call.Barrier, NO_ROOT, (turn, settle) =>
      needs.barriers.steps(turn, job, () => settle(NOTHING)),
    );
  }

  /** A barrier that no program waits in. */
  terminationBarrier(onPassed: () => void, onCount: (() => void) | undefined): void {
    const { team, turns } = this.termination;
    const heading = { team: team.id, number: ++team.made, call: Call.Idle, root: NO_ROOT };
    const turn = turns.join(heading, this.needs.rank);
    turn?.run(this.needs.barriers.steps(turn, team, onPassed, onCount), () => turns.end(heading));
  }

  /** Resolves once every rank's main has settled. */
  endOfMain(): Promise<unknown> {
    return this.run(this.job, Call.End, NO_ROOT, (turn) => upAndDown(turn, this.job.inOrder, AGREEMENT, NOTHING));
  }

  receive(source: number, message: CollectiveMessage): void {
    if (message.call === Call.Idle) return this.termination.turns.receive(source, message);
    if (this.over) return;
    if (message.call === Call.Exchange) this.exchanges.receive(source, message);
    else this.turns.receive(source, message);
  }

  /** No result will come now. */
  rejectAll(errorFor: (name: string) => Error): void {
    this.over = true;
    this.turns.clear();
    this.exchanges.clear();
    this.needs.barriers.abandon();
    this.open.rejectAll(errorFor);
  }
}
