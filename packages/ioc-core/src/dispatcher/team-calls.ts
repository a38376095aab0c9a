import { setImmediate as nextTurn } from 'node:timers/promises';
import type { CollectiveCalls, Group, Scope } from '../foundations/api/collective-calls.js';
import { typedArrayName } from '../foundations/codec/arrays.js';
import { type BuiltIn, checkCombine, checkNumeric, shapeOf } from '../foundations/codec/combine.js';
import type { Elements } from '../foundations/codec/plain-arrays.js';
import { Call, NO_ROOT, type Share } from '../foundations/protocol/collective-message.js';
import { checkBoolean, checkOptions, checkRank } from '../foundations/support/checks.js';
import { argumentError, IocError } from '../foundations/support/errors.js';
import { alltoall } from './collectives/steps/alltoall.js';
import { blankLike, checkInto, copiedInto, isMap, targetsOf } from './collectives/into.js';
import { Loan } from './collectives/steps/loan.js';
import { isReducedInParts, reduceInParts } from './collectives/steps/reduce-in-parts.js';
import { byFunction, CONCATENATION, reduceWhole } from './collectives/steps/reductions.js';
import { BROADCAST, GATHERING, fromRoot, SCATTERING, sealed, sharedBroadcast } from './collectives/steps/rooted.js';
import { NOTHING, refusal, shareOf, snapshot } from './collectives/steps/share.js';
import type { Team } from './collectives/steps/team.js';
import { type Rule, upAndDown } from './collectives/steps/up-and-down.js';
import type { Steps, Turn } from './collectives/steps/turn.js';
import type { Parts } from './parts.js';

export type TeamNeeds = Pick<Parts, 'link' | 'phase' | 'life' | 'collectives' | 'invoker' | 'pump'>;

/** Begins a collective call, unless it is too late. What `begin` throws rejects it on this rank alone. */
function collectiveCall(
  { phase, life, collectives, pump }: TeamNeeds,
  name: string,
  begin: () => Promise<unknown>,
): Promise<never> {
  try {
    if (phase.ended || phase.dropping) throw life.afterStop(name);
    const { finished } = collectives.open;
    const result = begin() as Promise<never>;
    if (collectives.open.finished === finished || pump.withinSlice) return result;
    // It has waited for no one, so a loop of such calls would starve timers, signals and handlers.
    pump.wake();
    return result.finally(nextTurn);
  } catch (error) {
    return Promise.reject(error);
  }
}

/** The public face of a team's collective calls: checks the arguments, and takes a snapshot of the value. */
export class TeamCalls implements CollectiveCalls {
  readonly #needs: TeamNeeds;
  readonly #team: Team;

  constructor(needs: TeamNeeds, team: Team) {
    this.#needs = needs;
    this.#team = team;
  }

  allreduce(value: unknown, combine: unknown, options?: { readonly into?: unknown }): Promise<never> {
    return collectiveCall(this.#needs, 'allreduce()', () => {
      checkCombine('combine', combine);
      checkOptions('allreduce()', options, ['into']);
      const { collectives, link } = this.#needs;
      const team = this.#team;
      const into = options?.into as Elements | undefined;
      const named = typeof combine === 'string' ? collectives.named[combine as BuiltIn] : undefined;
      let loan: Loan | undefined;
      const own = this.#shareOf(() => {
        if (named && typeof value !== 'number' && typedArrayName(value) === undefined)
          checkNumeric(combine as BuiltIn, value);
        if (into !== undefined) checkInto(into, value);
        if (!named || !isReducedInParts(value)) return snapshot(value);
        return (loan = new Loan(value as Elements, into ?? blankLike(value as Elements)));
      });
      const stepsOf = (turn: Turn): Steps => {
        if (named && loan) return reduceInParts({ link, turn, rule: named, loan, stable: into !== undefined }, team);
        if (named && !own.failed && typeof value === 'object')
          return reduceWhole(turn, team.inOrder, named, own.value as Elements, into);
        const steps = upAndDown(turn, team.inOrder, named ?? byFunction(combine as () => unknown), own);
        return into === undefined ? steps : copiedInto(into, steps);
      };
      return collectives.run(team, named?.call ?? Call.Combine, NO_ROOT, stepsOf, undefined, loan);
    });
  }

  allgather(value: unknown): Promise<never> {
    return collectiveCall(this.#needs, 'allgather()', () => {
      const team = this.#team;
      const own = this.#shareOf(() => [snapshot(value)]);
      return this.#needs.collectives.run(team, Call.Allgather, NO_ROOT, (turn) =>
        upAndDown(turn, team.inOrder, CONCATENATION, own),
      );
    });
  }

  bcast(
    value: unknown,
    options?: { readonly root?: number; readonly shared?: boolean; readonly into?: unknown },
  ): Promise<never> {
    return collectiveCall(this.#needs, 'bcast()', () => {
      const { link, collectives } = this.#needs;
      const team = this.#team;
      const root = this.#rootOf('bcast()', options, ['root', 'shared', 'into']);
      checkBoolean('shared', options?.shared);
      const seals = options?.shared === true;
      const into = options?.into as Elements | undefined;
      const own = this.#shareOf(() => {
        if (into !== undefined) checkInto(into, root === team.member ? value : into);
        if (root !== team.member) return into && shapeOf(into);
        if (seals) return sealed(link, value);
        // The program leaves that array alone anyway.
        return into !== undefined && into === value ? into : snapshot(value);
      });
      return collectives.run(team, seals ? Call.SharedBcast : Call.Bcast, root, (turn) => {
        const steps = fromRoot(turn, team, team.from(root, seals), seals ? sharedBroadcast(link) : BROADCAST, own);
        turn.borrows = into !== undefined && !seals;
        return into === undefined ? steps : copiedInto(into, steps);
      });
    });
  }

  gather(value: unknown, options?: { readonly root?: number }): Promise<never> {
    return collectiveCall(this.#needs, 'gather()', () => {
      const root = this.#rootOf('gather()', options, ['root']);
      return this.#rooted(
        Call.Gather,
        root,
        GATHERING,
        this.#shareOf(() => [snapshot(value)]),
      );
    });
  }

  scatter(values: unknown, options?: { readonly root?: number }): Promise<never> {
    return collectiveCall(this.#needs, 'scatter()', () => {
      const root = this.#rootOf('scatter()', options, ['root']);
      const byPosition = (): unknown[] => {
        const byMember = this.#oneForEach(values);
        return this.#team.from(root).ordering.members.map((member) => byMember[member]);
      };
      return this.#rooted(
        Call.Scatter,
        root,
        SCATTERING,
        root === this.#team.member ? this.#shareOf(byPosition) : NOTHING,
      );
    });
  }

  alltoall(values: unknown): Promise<never> {
    return collectiveCall(this.#needs, 'alltoall()', () => {
      const own = this.#shareOf(() => this.#oneForEach(values));
      return this.#needs.collectives.run(this.#team, Call.Alltoall, NO_ROOT, (turn) => alltoall(turn, this.#team, own));
    });
  }

  #rooted(call: Call, root: number, rule: Rule, own: Share): Promise<unknown> {
    const team = this.#team;
    return this.#needs.collectives.run(team, call, root, (turn) => fromRoot(turn, team, team.from(root), rule, own));
  }

  #rootOf(call: string, options: { readonly root?: number } | undefined, known: readonly string[]): number {
    checkOptions(call, options, known);
    const root = options?.root === undefined ? 0 : options.root;
    checkRank(this.#team.ranks ? 'root, as a place in the group,' : 'root', root, this.#team.size);
    return root;
  }

  #oneForEach(values: unknown): unknown[] {
    const { size } = this.#team;
    const isList = Array.isArray(values) || typedArrayName(values) !== undefined;
    if (!isList) throw argumentError('values', 'an array', values);
    const list = values as unknown[];
    if (list.length !== size) throw argumentError('the number of values', `${size}, one for each rank`, list.length);
    return Array.from(list, snapshot);
  }

  #shareOf(make: () => unknown): Share {
    try {
      return shareOf(make());
    } catch (error) {
      return refusal(this.#needs.link.rank, error);
    }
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
    return collectiveCall(this.#needs, 'exchange()', () => {
      if (!isMap(byRank)) throw argumentError('the values of exchange()', 'a Map from ranks to values', byRank);
      for (const partner of byRank.keys()) checkRank('each partner', partner, this.#team.size);
      checkOptions('exchange()', options, ['into']);
      const into = options?.into === undefined ? undefined : targetsOf(options.into, byRank);
      return this.#needs.collectives.exchange(this.#team, byRank, into);
    });
  }
}

export function barrierOf(needs: TeamNeeds, team: Team, subject?: string, onPassed?: () => unknown): Promise<never> {
  const name = subject ?? 'barrier()';
  return collectiveCall(needs, name, () => {
    if (needs.invoker.runs.current === undefined) return needs.collectives.barrier(team, subject, onPassed);
    throw new IocError('ERR_IOC_STATE', `In a handler, ${name} would wait for itself. Call it from main.`);
  });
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
