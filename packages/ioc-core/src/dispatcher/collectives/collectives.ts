import {
  areAlike,
  Call,
  type CollectiveMessage,
  NO_ROOT,
  OUTSIDE,
  type Share,
  TERMINATION,
} from '../../foundations/protocol/collective-message.js';
import type { Channel } from '../../foundations/transport/transport.js';
import { readInPlace } from '../../foundations/wire/steps.js';
import type { Pump } from '../delivery/pump.js';
import type { Updates } from '../delivery/update-order.js';
import type { Barriers } from './barriers.js';
import { Exchanges, type Targets } from './exchanges.js';
import type { Loan } from './steps/loan.js';
import { OpenCall, OpenCalls } from './open-calls.js';
import { Pairing, type PairingNeeds } from './pairing.js';
import { namedRules } from './steps/reductions.js';
import { NOTHING, shareOf } from './steps/share.js';
import { Team } from './steps/team.js';
import { AGREEMENT, upAndDown } from './steps/up-and-down.js';
import { PAUSE, type Steps, type Turn } from './steps/turn.js';
import { Turns } from './turns.js';
import type { Ground } from '../state/ground.js';

interface Needs extends PairingNeeds, Pick<Ground, 'tracer' | 'rank' | 'control'> {
  readonly barriers: Barriers;
  readonly updates: Updates;
  readonly pump: () => Pump;
}

/** Runs the calls that ranks make together, and settles the promises that a program awaits. */
export class Collectives {
  readonly job: Team;
  readonly open: OpenCalls;
  readonly pairing: Pairing;
  readonly named = namedRules(this.needs.link);
  /** By team. */
  private readonly exchanges = new Map<number, Exchanges>();
  private readonly scopeNames = new Map<number, string>();
  private readonly turns: Turns;
  /** These outlast a stop that does not drain. */
  private readonly termination: { readonly team: Team; readonly turns: Turns };
  private readonly groupsMade = new Map<number, number>();
  /** How many calls wait for updates to be confirmed. */
  private held = 0;
  private over = false;

  constructor(private readonly needs: Needs) {
    const { rank, link } = needs;
    this.open = new OpenCalls(needs.tracer);
    this.job = Team.ofJob(rank, link.hostNames);
    this.turns = new Turns(needs, this.scopeNames);
    this.termination = { team: Team.ofJob(rank, link.hostNames, TERMINATION), turns: new Turns(needs) };
    this.pairing = new Pairing(needs, this.open);
  }

  scope(name: string): Team {
    const team = Team.ofScope(this.needs.rank, this.needs.link.hostNames, name);
    this.scopeNames.set(team.id, name);
    return team;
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
    subject?: string,
    loan?: Loan,
  ): Promise<unknown> {
    const callers = team.size > 1 ? this.pairing.ownCallers() : OUTSIDE;
    const heading = { team: team.id, number: ++team.made, call, root, subject };
    const open = new OpenCall(heading, team, callers, () =>
      turn === undefined || turn.waitsFor < 0 ? [] : [turn.waitsFor],
    );
    const promise = this.open.add(open);
    const settle = (result: Share): void => this.open.settle(open, result);
    const turn: Turn | undefined = this.turns.join(heading, this.needs.rank, callers);
    const end = (result: Share | undefined): void => {
      this.turns.end(heading);
      if (result !== undefined) settle(result);
    };
    const begin = (): void => {
      try {
        turn?.run(stepsOf(turn, settle), (result) => {
          if (areAlike(turn.callers)) end(result);
          else turn.run(this.checkPairing(turn, open), () => end(result));
        });
      } catch (error) {
        // The others would wait for ever.
        this.needs.failures.fatal('in a collective call', error);
      }
    };
    // These two need no confirmation, but keep their place among the calls.
    const waits = call === Call.Barrier || call === Call.End ? this.held > 0 : this.needs.updates.unconfirmed;
    if (waits) this.afterUpdates(begin);
    else begin();
    // A barrier counts what the microtasks have yet to send, so it is the pump's to finish.
    if (!open.settled && !waits && call !== Call.Barrier && call !== Call.End)
      this.needs.pump().finishInCall(open, loan?.patienceMs ?? 0);
    if (!open.settled) loan?.repay();
    return promise;
  }

  /** Resolves to what `onPassed` returns, which is called before anything more is handled. */
  barrier(team: Team, subject?: string, onPassed?: () => unknown): Promise<unknown> {
    const stepsOf = (turn: Turn, settle: (result: Share) => void): Steps<undefined> =>
      this.needs.barriers.steps(turn, team, () => settle(onPassed ? shareOf(onPassed()) : NOTHING));
    return this.run(team, Call.Barrier, NO_ROOT, stepsOf, subject);
  }

  exchange(team: Team, byRank: ReadonlyMap<number, unknown>, into: Targets | undefined): Promise<unknown> {
    const hasPeers = byRank.size > Number(byRank.has(this.needs.rank));
    const callers = hasPeers ? this.pairing.ownCallers() : OUTSIDE;
    const putOff = this.needs.updates.unconfirmed ? this.afterUpdates.bind(this) : undefined;
    const call = this.exchangesOf(team.id).begin(team, byRank, into, callers, putOff);
    if (!call.settled && putOff === undefined) this.needs.pump().finishInCall(call, 0);
    return call.outcome.promise;
  }

  /** A barrier that no program waits in. */
  terminationBarrier(onPassed: () => void, onCount: (() => void) | undefined): void {
    const { team, turns } = this.termination;
    const heading = { team: team.id, number: ++team.made, call: Call.Idle, root: NO_ROOT, subject: undefined };
    const turn = turns.join(heading, this.needs.rank, OUTSIDE);
    turn?.run(this.needs.barriers.steps(turn, team, onPassed, onCount), () => turns.end(heading));
  }

  /** Resolves once every rank's main has settled. */
  endOfMain(): Promise<unknown> {
    return this.run(this.job, Call.End, NO_ROOT, (turn) => upAndDown(turn, this.job.inOrder, AGREEMENT, NOTHING));
  }

  receiveInPlace(source: number, at: number, length: number): void {
    const { link, control, failures } = this.needs;
    try {
      const message = readInPlace(link.channel as Channel, at, length);
      control.onCollective?.(message, source, length);
      control.received++;
      this.receive(source, message);
    } catch (error) {
      failures.unreadable(source, error);
    }
  }

  receive(source: number, message: CollectiveMessage): void {
    if (message.call === Call.Idle) return this.termination.turns.receive(source, message);
    if (this.over) return;
    if (message.call === Call.Exchange) this.exchangesOf(message.team).receive(source, message);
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

  private afterUpdates(begin: () => void): void {
    this.held++;
    this.needs.updates.confirm(() => {
      this.held--;
      if (!this.over) begin();
    });
  }

  /** No rank has its result until every rank has found the pairing sound. */
  private *checkPairing(turn: Turn, { team, ownCallers }: OpenCall): Steps {
    this.pairing.check(ownCallers, turn.callers, () => this.over || turn.resume());
    yield PAUSE;
    return yield* upAndDown(turn, team.inOrder, AGREEMENT, NOTHING);
  }

  private exchangesOf(team: number): Exchanges {
    let exchanges = this.exchanges.get(team);
    if (!exchanges) this.exchanges.set(team, (exchanges = new Exchanges(this.needs, this.open, this.pairing)));
    return exchanges;
  }
}
