import { setImmediate as nextTurn } from 'node:timers/promises';
import { types } from 'node:util';
import type { CollectiveCalls, Group, Scope } from '../foundations/api/collective-calls.js';
import { typedArrayName } from '../foundations/codec/arrays.js';
import { BUILT_IN, type BuiltIn, checkCombine, checkNumeric, shapeOf } from '../foundations/codec/combine.js';
import { Call, NO_ROOT, type Share } from '../foundations/protocol/collective-message.js';
import { checkBoolean, checkOptions, checkRank } from '../foundations/support/checks.js';
import { argumentError, IocError } from '../foundations/support/errors.js';
import { alltoall } from './collectives/alltoall.js';
import { isReducedInParts, reduceInParts } from './collectives/reduce-in-parts.js';
import { byFunction, CONCATENATION, NUMERIC } from './collectives/reductions.js';
import { BROADCAST, GATHERING, fromRoot, SCATTERING, sealed, sharedBroadcast } from './collectives/rooted.js';
import { failure, NOTHING, refusal, shareOf, snapshot } from './collectives/share.js';
import type { Team } from './collectives/team.js';
import { type Rule, upAndDown } from './collectives/up-and-down.js';
import type { Steps } from './collectives/turn.js';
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
      const team = this.#team;
      const into = options?.into as Float64Array | undefined;
      const name = typeof combine === 'string' ? (combine as BuiltIn) : undefined;
      const rule = name ? NUMERIC[name] : byFunction(combine as Rule['combine']);
      const inParts = name !== undefined && isReducedInParts(value);
      const own = this.#shareOf(() => {
        if (name) checkNumeric(name, value);
        if (into !== undefined) checkInto(into, value);
        if (!inParts || into === undefined) return snapshot(value);
        if (into !== value) into.set(value as Float64Array);
        return into;
      });
      return this.#needs.collectives.run(
        team,
        name ? Call.Sum + BUILT_IN.indexOf(name) : Call.Combine,
        NO_ROOT,
        (turn) => {
          if (inParts && !own.failed)
            return reduceInParts(this.#needs.link, turn, team, rule, own.value as Float64Array, into !== undefined);
          const steps = upAndDown(turn, team.inOrder, rule, own);
          return into === undefined ? steps : copiedInto(into, steps);
        },
      );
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

  bcast(value: unknown, options?: { readonly root?: number; readonly shared?: boolean }): Promise<never> {
    return collectiveCall(this.#needs, 'bcast()', () => {
      const { link } = this.#needs;
      const root = this.#rootOf('bcast()', options, ['root', 'shared']);
      checkBoolean('shared', options?.shared);
      const seals = options?.shared === true;
      const own =
        root === this.#team.member ? this.#shareOf(() => (seals ? sealed(link, value) : snapshot(value))) : NOTHING;
      const call = options?.shared ? Call.SharedBcast : Call.Bcast;
      return this.#rooted(call, root, seals ? sharedBroadcast(link) : BROADCAST, own, seals);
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

  #rooted(call: Call, root: number, rule: Rule, own: Share, flat = false): Promise<unknown> {
    const team = this.#team;
    return this.#needs.collectives.run(team, call, root, (turn) =>
      fromRoot(turn, team, team.from(root, flat), rule, own),
    );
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

  exchange(byRank: ReadonlyMap<number, unknown>): Promise<never> {
    return collectiveCall(this.#needs, 'exchange()', () => {
      if (!types.isMap(byRank)) throw argumentError('the values of exchange()', 'a Map from ranks to values', byRank);
      for (const partner of byRank.keys()) checkRank('each partner', partner, this.#team.size);
      return this.#needs.collectives.exchange(this.#team, byRank);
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

function checkInto(into: unknown, value: unknown): void {
  if (typedArrayName(value) === undefined) throw argumentError('a value that has an into', 'a typed array', value);
  if (shapeOf(into) !== shapeOf(value)) throw argumentError('into', `a ${shapeOf(value)}, as the value is`, into);
}

function* copiedInto(into: Float64Array, steps: Steps): Steps {
  const result = yield* steps;
  if (result.failed) return result;
  if (shapeOf(result.value) !== shapeOf(into)) return failure(`combine must return a ${shapeOf(into)}, as into is`);
  into.set(result.value as Float64Array);
  return shareOf(into);
}
