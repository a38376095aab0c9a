import { type Call, type CollectiveMessage, nameOf } from '../../foundations/protocol/collective-message.js';
import { placeInTree, type TreePlace } from '../../foundations/protocol/reduction-tree.js';
import type { Failures } from '../state/failures.js';
import { IocError } from '../../foundations/support/errors.js';
import type { Link } from '../../foundations/transport/transport.js';
import type { Control } from '../../foundations/wire/control.js';
import { Round, type Rule, type Share } from './round.js';

interface Needs {
  readonly link: Link;
  readonly failures: Failures;
  readonly control: Control;
}

/** One of the calls that every rank makes, from the first that this rank hears of it. */
interface Turn {
  /** What the first rank that is known to have got here has called. */
  readonly call: Call;
  readonly rank: number;
  /** By number. A neighbour may be one ahead. */
  readonly rounds: (Round | undefined)[];
  /** Gets each round's result, and returns whether that was the last. */
  onResult: ((result: Share) => boolean) | undefined;
}

/** Numbers this rank's collective calls, checks them against its neighbours' in the tree, and runs their rounds. */
export class Rounds {
  /** How many calls this rank has made. */
  made = 0;
  private readonly turns = new Map<number, Turn>();
  private place: TreePlace | undefined;

  constructor(private readonly needs: Needs) {}

  /** Returns the call's number, or nothing if another rank has made a different call. */
  begin(call: Call, onResult: (result: Share) => boolean): number | undefined {
    const turn = this.turnOf(++this.made, call, this.needs.link.rank);
    if (turn) turn.onResult = onResult;
    return turn && this.made;
  }

  contribute(number: number, round: number, rule: Rule, share: Share): void {
    const turn = this.turns.get(number);
    if (turn) this.roundOf(turn, number, round).contribute(rule, share);
  }

  receive(source: number, message: CollectiveMessage): void {
    const turn = this.turnOf(message.turn, message.call, source);
    if (turn) this.roundOf(turn, message.turn, message.round).receive(source, message);
  }

  clear(): void {
    this.turns.clear();
  }

  private turnOf(number: number, call: Call, rank: number): Turn | undefined {
    let turn = this.turns.get(number);
    if (turn === undefined) this.turns.set(number, (turn = { call, rank, rounds: [], onResult: undefined }));
    if (turn.call === call) return turn;
    const [first, second] = [turn, { call, rank }].sort((a, b) => a.rank - b.rank);
    const problem = `The ranks differ in their collective call ${number}: rank ${first.rank} is at ${nameOf(first.call)}, but rank ${second.rank} at ${nameOf(second.call)}.`;
    const advice = 'Every rank must call barrier, allreduce and allgather in one order, before its main returns.';
    this.needs.failures.abort(new IocError('ERR_IOC_COLLECTIVE', `${problem} ${advice}`));
    return undefined;
  }

  private roundOf(turn: Turn, number: number, round: number): Round {
    const { link, control } = this.needs;
    const { call, rounds } = turn;
    return (rounds[round % 2] ??= new Round({
      rank: link.rank,
      place: (this.place ??= placeInTree(link.rank, link.hostNames)),
      send: (ranks, step, { failed, value }) =>
        control.sendCollective(ranks, { kind: 'collective', turn: number, round, call, step, failed, value }),
      finish: (result) => {
        rounds[round % 2] = undefined;
        if (turn.onResult?.(result)) this.turns.delete(number);
      },
    }));
  }
}
