import {
  type Callers,
  type CollectiveMessage,
  type Heading,
  nameOf,
  unionOf,
  WHOLE_JOB,
} from '../../foundations/protocol/collective-message.js';
import { IocError } from '../../foundations/support/errors.js';
import { nameRank } from '../../foundations/transport/rank-names.js';
import { Turn } from './steps/turn.js';
import type { Ground } from '../state/ground.js';

const ADVICE = 'Every rank must make the same calls, in one order and with one root, before its main returns.';

type Needs = Pick<Ground, 'link' | 'failures' | 'control'>;

/** The calls that are under way, of all teams. It ends the job when two ranks differ in one. */
export class Turns {
  /** There is seldom more than one, and a Map would cost it more than its steps do. */
  private first: Turn | undefined = undefined;
  /** By team and number. */
  private readonly others = new Map<number, Map<number, Turn>>();

  constructor(
    private readonly needs: Needs,
    /** By team, for the scopes that this rank has made. */
    private readonly scopeNames?: ReadonlyMap<number, string>,
  ) {}

  /** Gives nothing if another rank is known to have made a different call. */
  join(heading: Heading, rank: number, callers: Callers): Turn | undefined {
    const { team, number, call, root, subject } = heading;
    let turn = this.find(team, number);
    if (turn === undefined)
      this.add((turn = new Turn(this.needs.control, { team, number, call, root, subject }, rank, callers)));
    else turn.callers = unionOf(turn.callers, callers);
    if (turn.heading.call === call && turn.heading.root === root && turn.heading.subject === subject) return turn;
    return void this.differ(turn, { heading, knownFrom: rank });
  }

  receive(source: number, message: CollectiveMessage): void {
    this.join(message, source, message.callers)?.receive(source, message);
  }

  end({ team, number }: Heading): void {
    if (this.isFirst(team, number)) return (this.first = undefined);
    const turns = this.others.get(team);
    if (turns?.delete(number) && turns.size === 0) this.others.delete(team);
  }

  clear(): void {
    this.first = undefined;
    this.others.clear();
  }

  private isFirst(team: number, number: number): boolean {
    return this.first !== undefined && this.first.heading.number === number && this.first.heading.team === team;
  }

  private find(team: number, number: number): Turn | undefined {
    if (this.isFirst(team, number)) return this.first;
    return this.others.size === 0 ? undefined : this.others.get(team)?.get(number);
  }

  private add(turn: Turn): void {
    const { team, number } = turn.heading;
    if (this.first === undefined) this.first = turn;
    else this.others.set(team, (this.others.get(team) ?? new Map<number, Turn>()).set(number, turn));
  }

  private differ(...calls: Pick<Turn, 'heading' | 'knownFrom'>[]): void {
    const { link, failures } = this.needs;
    const [first, second] = calls.sort((a, b) => a.knownFrom - b.knownFrom);
    const { team, number } = first.heading;
    const scope = this.scopeNames?.get(team);
    const which = team === WHOLE_JOB ? '' : scope === undefined ? 'of a group ' : `of the scope '${scope}' `;
    const problem =
      `The ranks ${which}differ in their collective call ${number}: ` +
      `${nameRank(first.knownFrom, link)} is at ${first.heading.subject ?? nameOf(first.heading)}, ` +
      `but ${nameRank(second.knownFrom, link)} at ${second.heading.subject ?? nameOf(second.heading)}.`;
    failures.abort(new IocError('ERR_IOC_COLLECTIVE', `${problem} ${ADVICE}`));
  }
}
