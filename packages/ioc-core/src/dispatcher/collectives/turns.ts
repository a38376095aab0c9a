import {
  type CollectiveMessage,
  type Heading,
  nameOf,
  TERMINATION,
  unionOf,
  WHOLE_JOB,
} from '../../foundations/protocol/collective-message.js';
import { IocError } from '../../foundations/support/errors.js';
import { nameRank } from '../../foundations/transport/rank-names.js';
import type { Turn } from './steps/turn.js';
import type { Ground } from '../state/ground.js';

const ADVICE = 'Every rank must make the same calls, in one order and with one root, before its main returns.';

/** By team and number. */
class ByCall<T> {
  size = 0;
  private readonly teams = new Map<number, Map<number, T>>();

  get({ team, number }: Heading): T | undefined {
    return this.teams.get(team)?.get(number);
  }

  add({ team, number }: Heading, item: T): void {
    this.teams.set(team, (this.teams.get(team) ?? new Map<number, T>()).set(number, item));
    this.size++;
  }

  delete({ team, number }: Heading): void {
    const calls = this.teams.get(team);
    if (calls?.delete(number)) this.size--;
    if (calls?.size === 0) this.teams.delete(team);
  }

  keepOnly(team: number): void {
    for (const other of this.teams.keys()) if (other !== team) this.teams.delete(other);
    this.size = this.teams.get(team)?.size ?? 0;
  }
}

/** Gives each step to its call, of whatever team. It ends the job when two ranks differ in one. */
export class Turns {
  /** By team, for the scopes that this rank has made. */
  readonly scopeNames = new Map<number, string>();
  /** There is seldom another, and a Map would cost a call more than its steps do. */
  private latest: Turn | undefined = undefined;
  private readonly older = new ByCall<Turn>();
  /** For calls that this rank has yet to make. */
  private readonly early = new ByCall<CollectiveMessage[]>();

  constructor(private readonly needs: Pick<Ground, 'link' | 'failures' | 'stepReader'>) {}

  /** Numbers the team's next call. Returns false if another rank is known to have made a different one. */
  join(turn: Turn): boolean {
    turn.number = ++turn.members.made;
    if (this.latest !== undefined) this.older.add(this.latest, this.latest);
    this.latest = turn;
    return this.early.size === 0 || this.catchUp(turn);
  }

  find(heading: Heading): Turn | undefined {
    const { latest } = this;
    return latest !== undefined && latest.number === heading.number && latest.team === heading.team
      ? latest
      : this.older.get(heading);
  }

  receive(message: CollectiveMessage): void {
    const turn = this.find(message);
    if (turn === undefined) this.keep(message);
    else this.give(turn, message);
  }

  end(turn: Turn): void {
    if (turn === this.latest) this.latest = undefined;
    else this.older.delete(turn);
  }

  /** Termination's go on, since a job that drops its messages still has to end. */
  abandon(): void {
    if (this.latest?.team !== TERMINATION) this.latest = undefined;
    this.older.keepOnly(TERMINATION);
    this.early.keepOnly(TERMINATION);
  }

  private keep(message: CollectiveMessage): void {
    const others = this.early.get(message);
    this.needs.stepReader.owned(message);
    if (others === undefined) this.early.add(message, [message]);
    else if (isSameCall(others[0], message)) others.push(message);
    else this.differ(message, others[0], others[0].source);
  }

  private catchUp(turn: Turn): boolean {
    const messages = this.early.get(turn) ?? [];
    this.early.delete(turn);
    return messages.every((message) => this.give(turn, message));
  }

  private give(turn: Turn, message: CollectiveMessage): boolean {
    if (!isSameCall(turn, message)) return (this.differ(message, turn, this.needs.link.rank), false);
    if (turn.callers !== message.callers) turn.callers = unionOf(turn.callers, message.callers);
    turn.receive(message);
    return true;
  }

  private differ(message: CollectiveMessage, other: Heading, rank: number): void {
    const { link, failures } = this.needs;
    const { team, number, source } = message;
    const [first, second] = [
      { rank: source, call: message.subject ?? nameOf(message) },
      { rank, call: other.subject ?? nameOf(other) },
    ].sort((a, b) => a.rank - b.rank);
    const scope = this.scopeNames.get(team);
    const which = team === WHOLE_JOB ? '' : scope === undefined ? 'of a group ' : `of the scope '${scope}' `;
    const problem =
      `The ranks ${which}differ in their collective call ${number}: ` +
      `${nameRank(first.rank, link)} is at ${first.call}, but ${nameRank(second.rank, link)} at ${second.call}.`;
    failures.abort(new IocError('ERR_IOC_COLLECTIVE', `${problem} ${ADVICE}`));
  }
}

function isSameCall(one: Heading, other: Heading): boolean {
  return one.call === other.call && one.root === other.root && one.subject === other.subject;
}
