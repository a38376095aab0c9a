import type { BuiltIn } from '../../foundations/codec/combine.js';
import type { Elements } from '../../foundations/codec/plain-arrays.js';
import type { Memory } from '../../foundations/codec/wire-codec.js';
import {
  areAlike,
  Call,
  type CollectiveMessage,
  nameOf,
  NO_ROOT,
  OUTSIDE,
  type Share,
  TERMINATION,
} from '../../foundations/protocol/collective-message.js';
import type { Pump } from '../delivery/pump.js';
import type { Updates } from '../delivery/update-order.js';
import type { Barriers } from './barriers.js';
import { Exchanges, type Targets } from './exchanges.js';
import type { Loan } from './steps/loan.js';
import type { OpenCalls } from './open-calls.js';
import { Pairing, type PairingNeeds } from './pairing.js';
import { Pass } from './steps/pass.js';
import type { Named } from './steps/reductions.js';
import { Team } from './steps/team.js';
import { type Run, type Sequel, type Tools, Turn, Wait } from './steps/turn.js';
import type { Turns } from './turns.js';
import type { Ground } from '../state/ground.js';

interface Needs extends PairingNeeds, Tools, Pick<Ground, 'tracer' | 'rank' | 'phase'> {
  readonly openCalls: OpenCalls;
  readonly turns: Turns;
  readonly barriers: Barriers;
  readonly updates: Updates;
  readonly pump: Pump;
  readonly named: Record<BuiltIn, Named>;
}

/** Runs the calls that ranks make together, and settles the promises that a program awaits. */
export class Collectives implements Sequel {
  readonly job: Team;
  readonly open = this.needs.openCalls;
  readonly named = this.needs.named;
  private readonly pairing = new Pairing(this.needs, this.open);
  /** By team. */
  private readonly exchanges = new Map<number, Exchanges>();
  private readonly termination: Team;
  private readonly groupsMade = new Map<number, number>();
  /** How many calls wait for updates to be confirmed. */
  private held = 0;
  private over = false;

  constructor(private readonly needs: Needs) {
    const { rank, link } = needs;
    this.job = Team.ofJob(rank, link.hostNames);
    this.termination = Team.ofJob(rank, link.hostNames, TERMINATION);
  }

  scope(name: string): Team {
    const team = Team.ofScope(this.needs.rank, this.needs.link.hostNames, name);
    this.needs.turns.scopeNames.set(team.id, name);
    return team;
  }

  group(ranks: readonly number[]): Team {
    return Team.ofGroup(this.needs.rank, ranks, this.needs.link.hostNames, this.groupsMade);
  }

  /** It is not yet the team's next call. */
  turnOf(team: Team, call: Call, root: number, subject?: string): Turn {
    return new Turn(this.needs, team, call, root, subject);
  }

  /** Makes the team's next call, and ends it here unless a peer is late. */
  run(turn: Turn, run: Run, loan?: Loan): Promise<unknown> {
    const { turns, updates, pump } = this.needs;
    if (turn.members.size > 1) turn.callers = turn.ownCallers = this.pairing.ownCallers();
    this.open.add(turn);
    if (!turns.join(turn)) return this.open.promiseOf(turn);
    const waits = updates.unconfirmed;
    if (waits) this.afterUpdates(this.begin.bind(this, turn, run));
    else this.begin(turn, run);
    const inTime = waits ? pump.withinSlice : pump.finishInCall(turn, loan === undefined ? 0 : loan.patienceMs);
    turn.sequel = this;
    if (turn.waitsFor === Wait.Over) this.runEnded(turn);
    else loan?.repay();
    return this.promiseOf(turn, inTime);
  }

  runEnded(turn: Turn): void {
    if (turn.callers !== OUTSIDE && !areAlike(turn.callers)) return this.checkPairing(turn, turn.run as Run);
    this.needs.turns.end(turn);
    this.open.settle(turn, turn.run as Run);
  }

  /** Resolves to what `onPassed` returns, which is called before anything more is handled. */
  barrier(team: Team, subject?: string, onPassed?: () => unknown): Promise<unknown> {
    const { turns, barriers, pump } = this.needs;
    const turn = this.turnOf(team, Call.Barrier, NO_ROOT, subject);
    this.open.add(turn);
    if (!turns.join(turn)) return this.open.promiseOf(turn);
    // It needs no confirmation, but keeps its place among the calls.
    if (this.held > 0) this.afterUpdates(barriers.enter.bind(barriers, turn, onPassed, undefined));
    else if (onPassed === undefined) barriers.enterInCall(turn, pump);
    else barriers.enter(turn, onPassed, undefined);
    return this.open.promiseOf(turn);
  }

  exchange(team: Team, byRank: ReadonlyMap<number, unknown>, into: Targets | undefined): Promise<unknown> {
    const { updates, pump } = this.needs;
    const turn = this.turnOf(team, Call.Exchange, NO_ROOT);
    const putOff = updates.unconfirmed ? this.afterUpdates.bind(this) : undefined;
    this.exchangesOf(team.id).begin(turn, byRank, into, putOff);
    return this.promiseOf(turn, putOff === undefined ? pump.finishInCall(turn, 0) : pump.withinSlice);
  }

  /** A barrier that no program waits in. */
  terminationBarrier(onPassed: () => void, onCount: (() => void) | undefined): void {
    const turn = this.turnOf(this.termination, Call.Idle, NO_ROOT);
    if (this.needs.turns.join(turn)) this.needs.barriers.enter(turn, onPassed, onCount);
  }

  /** Resolves once every rank's main has settled. */
  endOfMain(): Promise<unknown> {
    const turn = this.turnOf(this.job, Call.End, NO_ROOT);
    const begin = (): void => this.begin(turn, Pass.agreement(turn));
    this.open.add(turn);
    turn.sequel = this;
    if (this.needs.turns.join(turn)) {
      if (this.held > 0) this.afterUpdates(begin);
      else begin();
    }
    this.needs.pump.wake();
    return this.open.promiseOf(turn);
  }

  stepCame(
    source: number,
    memory: Memory,
    at: number,
    length: number,
    attachments: readonly Uint8Array[] | undefined,
  ): void {
    const { stepReader, tracer, turns, phase, failures } = this.needs;
    if (phase.failed) return;
    try {
      const message = stepReader.read(source, memory, at, length, attachments);
      if (message === undefined) return;
      if (tracer.recording !== undefined && message.call !== Call.End && message.call !== Call.Idle)
        tracer.recording.collectiveCame(nameOf(message), source, message.size);
      if (this.over && message.call !== Call.Idle) return;
      if (message.call === Call.Exchange) this.exchangesOf(message.team).receive(message);
      else turns.receive(message);
    } catch (error) {
      failures.unreadable(source, error);
    }
  }

  /** The program's array, if the step's value may be written there as it comes. */
  landingOf(message: CollectiveMessage): Elements | undefined {
    if (message.call === Call.Exchange) return this.exchanges.get(message.team)?.landingOf(message);
    const turn = this.needs.turns.find(message);
    const isDue = turn?.call === message.call && turn.root === message.root && turn.waitsFor === message.source;
    return isDue ? turn.landing : undefined;
  }

  /** No result will come now. */
  rejectAll(errorFor: (name: string) => Error): void {
    this.over = true;
    this.needs.stepReader.abandon();
    this.needs.turns.abandon();
    this.exchanges.clear();
    this.needs.barriers.abandon();
    this.open.rejectAll(errorFor);
  }

  private begin(turn: Turn, run: Run): void {
    try {
      turn.begin(run);
    } catch (error) {
      // The others would wait for ever.
      this.needs.failures.fatal('in a collective call', error);
    }
  }

  private promiseOf(turn: Turn, inTime: boolean): Promise<unknown> {
    const promise = this.open.promiseOf(turn);
    // A loop of calls that wait for no one would starve timers, signals and handlers.
    return inTime || !turn.settled ? promise : promise.finally(this.needs.pump.giveWay);
  }

  private afterUpdates(begin: () => void): void {
    this.held++;
    this.needs.updates.confirm(() => {
      this.held--;
      if (!this.over) begin();
      this.needs.pump.wake();
    });
  }

  /** No rank has its result until every rank has found the pairing sound. */
  private checkPairing(turn: Turn, result: Share): void {
    turn.waitsFor = Wait.Nobody;
    turn.sequel = {
      runEnded: () => {
        this.needs.turns.end(turn);
        this.open.settle(turn, result);
      },
    };
    this.pairing.check(turn.ownCallers, turn.callers, () => this.over || this.begin(turn, Pass.agreement(turn)));
  }

  private exchangesOf(team: number): Exchanges {
    let exchanges = this.exchanges.get(team);
    if (!exchanges) this.exchanges.set(team, (exchanges = new Exchanges(this.needs, this.open, this.pairing)));
    return exchanges;
  }
}
