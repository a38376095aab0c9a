import { revive, type Thrown } from '../../foundations/api/thrown.js';
import { Call, nameOf } from '../../foundations/protocol/collective-message.js';
import { Deferred } from '../../foundations/support/deferred.js';
import { IocError } from '../../foundations/support/errors.js';
import type { Barriers } from './barriers.js';
import { failure, type Share } from './round.js';
import type { Rounds } from './rounds.js';
import type { Reduction } from './rules.js';

interface Needs {
  readonly rank: number;
  readonly rounds: Rounds;
  readonly barriers: Barriers;
}

/** The calls that every rank makes, as the promises that a program awaits. */
export class Collectives {
  /** How many have settled. */
  finished = 0;
  /** By the call's number, the oldest first. */
  private readonly open = new Map<number, { call: Call; outcome: Deferred<unknown> }>();

  constructor(private readonly needs: Needs) {}

  get made(): number {
    return this.needs.rounds.made;
  }

  /** The oldest call that the program waits for. */
  get awaited(): { name: string; turn: number } | undefined {
    const [turn, { call }] = [...this.open][0] ?? [0, { call: Call.End }];
    return call === Call.End ? undefined : { name: nameOf(call), turn };
  }

  barrier(): Promise<unknown> {
    const { turn, promise } = this.openCall(Call.Barrier);
    this.needs.barriers.enter(() => this.close(turn)?.resolve(undefined));
    return promise;
  }

  reduce(reduction: Reduction, value: unknown): Promise<unknown> {
    const { rank, rounds } = this.needs;
    const { call } = reduction;
    let share: Share;
    try {
      share = { failed: false, value: reduction.shareOf(value) };
    } catch (error) {
      // The other ranks wait for it all the same.
      share = failure(`the value of rank ${rank} will not do`, error);
    }
    const { turn, promise } = this.openCall(call);
    const onResult = ({ failed, value }: Share): boolean => {
      if (failed) this.close(turn)?.reject(errorOf(call, value as Thrown));
      else this.close(turn)?.resolve(value);
      return true;
    };
    if (rounds.begin(call, onResult) !== undefined) rounds.contribute(turn, 0, reduction, share);
    return promise;
  }

  /** No result will come now. */
  rejectAll(errorFor: (name: string) => Error): void {
    this.needs.rounds.clear();
    this.needs.barriers.clear();
    for (const [turn, { call }] of [...this.open]) this.close(turn)?.reject(errorFor(nameOf(call)));
  }

  private openCall(call: Call): { turn: number; promise: Promise<unknown> } {
    const turn = this.made + 1;
    const outcome = new Deferred<unknown>();
    this.open.set(turn, { call, outcome });
    return { turn, promise: outcome.promise };
  }

  private close(turn: number): Deferred<unknown> | undefined {
    const outcome = this.open.get(turn)?.outcome;
    this.open.delete(turn);
    this.finished++;
    return outcome;
  }
}

function errorOf(call: Call, { message, cause }: Thrown): IocError {
  return new IocError('ERR_IOC_COLLECTIVE', `${nameOf(call)} failed: ${message}`, cause && { cause: revive(cause) });
}
