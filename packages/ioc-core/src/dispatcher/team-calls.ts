import type { CollectiveCalls, Group, Scope } from '../foundations/api/collective-calls.js';
import { typedArrayName } from '../foundations/codec/arrays.js';
import { type BuiltIn, checkCombine, checkNumeric, shapeOf } from '../foundations/codec/combine.js';
import { classOf, type Elements } from '../foundations/codec/plain-arrays.js';
import { Call, NO_ROOT, type Share } from '../foundations/protocol/collective-message.js';
import { checkBoolean, checkOptions, checkRank } from '../foundations/support/checks.js';
import { argumentError, IocError } from '../foundations/support/errors.js';
import { checkInto, isMap } from './collectives/into.js';
import { Alltoall } from './collectives/steps/alltoall.js';
import { ArrayLoan, ListLoan, type Loan } from './collectives/steps/loan.js';
import { Pass } from './collectives/steps/pass.js';
import { isReducedInParts, reduceInParts } from './collectives/steps/reduce-in-parts.js';
import { byFunction, CONCATENATION, type Named } from './collectives/steps/reductions.js';
import { BROADCAST, fromRoot, GATHERING, SCATTERING, sealed, sharedBroadcast } from './collectives/steps/rooted.js';
import { Script } from './collectives/steps/script.js';
import { refusal, snapshot } from './collectives/steps/share.js';
import type { Team } from './collectives/steps/team.js';
import type { Parts } from './parts.js';

export type TeamNeeds = Pick<Parts, 'link' | 'phase' | 'life' | 'collectives' | 'invoker' | 'arrays'>;

const INTO = ['into'];
const ROOT = ['root'];
const OF_BCAST = ['root', 'shared', 'into'];

function checkInTime({ phase, life }: TeamNeeds, name: string): void {
  if (phase.ended || phase.dropping) throw life.afterStop(name);
}

/**
 * The public face of a team's collective calls. A wrong argument rejects a call on this rank alone. What is wrong with
 * its value travels in the value's place. Each call is written out, since V8 compiles every layer of a short path anew.
 */
export class TeamCalls implements CollectiveCalls {
  readonly #needs: TeamNeeds;
  readonly #team: Team;

  constructor(needs: TeamNeeds, team: Team) {
    this.#needs = needs;
    this.#team = team;
  }

  allreduce(value: unknown, combine: unknown, options?: { readonly into?: unknown }): Promise<never> {
    try {
      checkInTime(this.#needs, 'allreduce()');
      const { collectives } = this.#needs;
      const { sum, min, max } = collectives.named;
      const named = combine === 'sum' ? sum : combine === 'min' ? min : combine === 'max' ? max : undefined;
      if (named === undefined) checkCombine('combine', combine);
      checkOptions('allreduce()', options, INTO);
      const into = options?.into as Elements | undefined;
      if (named === undefined || typeof value !== 'number' || into !== undefined)
        return this.#reduce(value, combine, named, into) as Promise<never>;
      const turn = collectives.turnOf(this.#team, named.call, NO_ROOT);
      return collectives.run(turn, new Pass(turn, this.#team.inOrder, named.rule, value)) as Promise<never>;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  allgather(value: unknown): Promise<never> {
    try {
      checkInTime(this.#needs, 'allgather()');
      const { collectives, arrays } = this.#needs;
      const turn = collectives.turnOf(this.#team, Call.Allgather, NO_ROOT);
      const pass = new Pass(turn, this.#team.inOrder, CONCATENATION, undefined);
      try {
        pass.value = [snapshot(value, arrays)];
      } catch (error) {
        pass.become(this.#refusal(error));
      }
      return collectives.run(turn, pass) as Promise<never>;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  bcast(
    value: unknown,
    options?: { readonly root?: number; readonly shared?: boolean; readonly into?: unknown },
  ): Promise<never> {
    try {
      checkInTime(this.#needs, 'bcast()');
      const { link, collectives } = this.#needs;
      const team = this.#team;
      const root = this.#rootOf('bcast()', options, OF_BCAST);
      checkBoolean('shared', options?.shared);
      const seals = options?.shared === true;
      const into = options?.into as Elements | undefined;
      const turn = collectives.turnOf(team, seals ? Call.SharedBcast : Call.Bcast, root);
      const tree = team.from(root, seals);
      const pass = new Pass(turn, tree, seals ? sharedBroadcast(link) : BROADCAST, undefined);
      try {
        if (into !== undefined) checkInto(into, root === team.member ? value : into);
        if (into !== undefined) pass.endIn(into);
        if (root !== team.member) pass.value = into && shapeOf(into);
        else pass.value = seals ? sealed(link, value) : this.#ownCopy(value, into);
      } catch (error) {
        pass.become(this.#refusal(error));
      }
      turn.borrows = into !== undefined && !seals && !pass.failed;
      if (turn.borrows) turn.landing = into;
      return collectives.run(turn, fromRoot(turn, tree, pass)) as Promise<never>;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  gather(value: unknown, options?: { readonly root?: number }): Promise<never> {
    try {
      checkInTime(this.#needs, 'gather()');
      const { collectives, arrays } = this.#needs;
      const root = this.#rootOf('gather()', options, ROOT);
      const turn = collectives.turnOf(this.#team, Call.Gather, root);
      const tree = this.#team.from(root);
      const pass = new Pass(turn, tree, GATHERING, undefined);
      let loan: Loan | undefined;
      try {
        // Only a leaf sends its list as it is.
        const list = new ListLoan([value], tree.parent >= 0 && tree.children.length === 0 ? -1 : 0, arrays);
        pass.value = list.items;
        pass.stable = !list.isOpen;
        if (list.isOpen) loan = { patienceMs: 0, repay: () => pass.hasGoneUp || list.repay() };
      } catch (error) {
        pass.become(this.#refusal(error));
      }
      return collectives.run(turn, fromRoot(turn, tree, pass), loan) as Promise<never>;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  scatter(values: unknown, options?: { readonly root?: number }): Promise<never> {
    try {
      checkInTime(this.#needs, 'scatter()');
      const { collectives, arrays } = this.#needs;
      const root = this.#rootOf('scatter()', options, ROOT);
      const turn = collectives.turnOf(this.#team, Call.Scatter, root);
      const tree = this.#team.from(root);
      const pass = new Pass(turn, tree, SCATTERING, undefined);
      let loan: ListLoan | undefined;
      try {
        if (root === this.#team.member) {
          const byMember = this.#oneForEach(values);
          loan = new ListLoan(
            tree.ordering.members.map((member) => byMember[member]),
            0,
            arrays,
          );
          pass.value = loan.items;
        }
      } catch (error) {
        pass.become(this.#refusal(error));
      }
      return collectives.run(turn, fromRoot(turn, tree, pass), loan) as Promise<never>;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  alltoall(values: unknown): Promise<never> {
    try {
      checkInTime(this.#needs, 'alltoall()');
      const { collectives, arrays } = this.#needs;
      const turn = collectives.turnOf(this.#team, Call.Alltoall, NO_ROOT);
      let [loan, refused]: [ListLoan?, Share?] = [];
      try {
        loan = new ListLoan(this.#oneForEach(values), this.#team.member, arrays);
      } catch (error) {
        refused = this.#refusal(error);
      }
      return collectives.run(turn, new Alltoall(turn, loan, refused), loan) as Promise<never>;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Any `allreduce` but that of a number by name. */
  #reduce(value: unknown, combine: unknown, named: Named | undefined, into: Elements | undefined): Promise<unknown> {
    const { collectives, link, arrays } = this.#needs;
    const turn = collectives.turnOf(this.#team, named?.call ?? Call.Combine, NO_ROOT);
    const pass = new Pass(turn, this.#team.inOrder, named?.rule ?? byFunction(combine as () => unknown), undefined);
    let loan: ArrayLoan | undefined;
    try {
      const isArray = typedArrayName(value) !== undefined;
      if (named && !isArray) checkNumeric(combine as BuiltIn, value);
      if (into !== undefined) checkInto(into, value);
      if (named && isReducedInParts(value)) {
        const array = value as Elements;
        loan = new ArrayLoan(array, into ?? arrays.blank(classOf(array), array.byteLength));
      } else {
        // A named reduction works in the array of its result.
        turn.borrows = named !== undefined && isArray;
        pass.value = this.#ownCopy(value, turn.borrows ? into : undefined);
        if (turn.borrows || into !== undefined) pass.endIn(into ?? (pass.value as Elements));
      }
    } catch (error) {
      pass.become(this.#refusal(error));
    }
    if (named === undefined || loan === undefined) return collectives.run(turn, pass);
    return collectives.run(turn, new Script(reduceInParts({ link, turn, named, loan })), loan);
  }

  /** The program leaves an `into` alone, so that can hold the snapshot. */
  #ownCopy(value: unknown, into: Elements | undefined): unknown {
    if (into === undefined) return snapshot(value, this.#needs.arrays);
    // An empty one may be detached, which must be refused.
    if (into !== value || into.length === 0) into.set(value as Elements);
    return into;
  }

  #rootOf(call: string, options: { readonly root?: number } | undefined, known: readonly string[]): number {
    checkOptions(call, options, known);
    const root = options?.root;
    if (root === undefined) return 0;
    checkRank(this.#team.ranks ? 'root, as a place in the group,' : 'root', root, this.#team.size);
    return root;
  }

  #oneForEach(values: unknown): ArrayLike<unknown> {
    const { size } = this.#team;
    const isList = Array.isArray(values) || typedArrayName(values) !== undefined;
    if (!isList) throw argumentError('values', 'an array', values);
    const list = values as unknown[];
    if (list.length !== size) throw argumentError('the number of values', `${size}, one for each rank`, list.length);
    return list;
  }

  #refusal(error: unknown): Share {
    return refusal(this.#needs.link.rank, error);
  }
}

/** The calls of a team that has every rank. */
export class ScopeCalls extends TeamCalls implements Scope {
  readonly #needs: TeamNeeds;
  readonly #team: Team;

  constructor(needs: TeamNeeds, team: Team) {
    super(needs, team);
    this.#needs = needs;
    this.#team = team;
  }

  barrier(): Promise<never> {
    return barrierOf(this.#needs, this.#team);
  }

  exchange(byRank: ReadonlyMap<number, unknown>, options?: { readonly into?: unknown }): Promise<never> {
    try {
      checkInTime(this.#needs, 'exchange()');
      if (!isMap(byRank)) throw argumentError('the values of exchange()', 'a Map from ranks to values', byRank);
      checkOptions('exchange()', options, INTO);
      const into = options?.into;
      if (into !== undefined && !isMap(into)) throw argumentError('into', 'a Map from partners to typed arrays', into);
      return this.#needs.collectives.exchange(this.#team, byRank, into) as Promise<never>;
    } catch (error) {
      return Promise.reject(error);
    }
  }
}

export function barrierOf(needs: TeamNeeds, team: Team, subject?: string, onPassed?: () => unknown): Promise<never> {
  const name = subject ?? 'barrier()';
  try {
    checkInTime(needs, name);
    if (needs.invoker.runs.current === undefined)
      return needs.collectives.barrier(team, subject, onPassed) as Promise<never>;
    throw new IocError('ERR_IOC_STATE', `In a handler, ${name} would wait for itself. Call it from main.`);
  } catch (error) {
    return Promise.reject(error);
  }
}

export function groupOf(needs: TeamNeeds, given: readonly number[]): Group {
  const { rank, size } = needs.link;
  const isArray: boolean = Array.isArray(given);
  if (!isArray || new Set(given).size < given.length)
    throw argumentError('ranks', 'an array of different ranks', given);
  const ranks = Object.freeze([...given]);
  for (const member of ranks) checkRank('each of the ranks', member, size);
  if (!ranks.includes(rank)) throw argumentError('ranks', `a list that has the caller's own rank, ${rank}`, given);
  const team = needs.collectives.group(ranks);
  return Object.assign(new TeamCalls(needs, team), { rank: team.member, size: team.size, ranks });
}
