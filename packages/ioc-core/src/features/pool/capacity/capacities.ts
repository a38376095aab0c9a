import { WHOLE_SHARE } from '../../../foundations/api/task-port.js';
import { argumentError, describe, IocError } from '../../../foundations/support/errors.js';
import { NO_BATCH, type Task } from '../task.js';

/**
 * What a worker has, or what a task takes of that, under names of your choice: `{ cores: 4, memory: 8e9 }`.
 * A name may be left out, which TypeScript types as `undefined`. One that is there must have a number.
 */
export type Resources = Readonly<Record<string, number | undefined>>;

/** An amount for each of the pool's names, and then a number of tasks. */
export type Amounts = readonly number[];

/** Bounds the tasks that need next to nothing. A task without `needs` takes all of this, and so runs alone. */
const MOST_TASKS_A_WORKER = 16384;

/** The part of each amount that a task takes. These are whole numbers, so thirds and tenths add up, and leave no remainder. */
export function sharesOf(needs: Amounts, capacity: Amounts): number[] {
  return needs.map((need, index) => (need === 0 ? 0 : Math.floor((need / capacity[index]) * WHOLE_SHARE)));
}

/** Above `WHOLE_SHARE`, the task does not fit. */
export function largestShare(needs: Amounts, capacity: Amounts): number {
  return Math.max(...sharesOf(needs, capacity));
}

/** What a pool's workers have, and which of them a task fits. */
export class Capacities {
  private readonly names: readonly string[];
  private readonly byRank = new Map<number, Amounts>();
  private readonly byHost = new Map<string, Set<Amounts>>();
  /** Workers that have the same are looked at once. */
  private readonly kinds = new Map<string, { readonly capacity: Amounts; workers: number }>();

  constructor(capacityOf: (rank: number) => Resources, ranks: readonly number[], hostNames: readonly string[]) {
    const given = ranks.map((rank) => checked(`what capacity(${rank}) returns`, capacityOf(rank)));
    this.names = [...new Set(given.flatMap((resources) => [...resources.keys()]))];
    ranks.forEach((rank, index) => {
      const capacity = this.listed(given[index], MOST_TASKS_A_WORKER);
      const kind = this.kinds.get(capacity.join()) ?? { capacity, workers: 0 };
      kind.workers++;
      this.kinds.set(capacity.join(), kind);
      this.byRank.set(rank, kind.capacity);
      this.byHost.set(hostNames[rank], (this.byHost.get(hostNames[rank]) ?? new Set<Amounts>()).add(kind.capacity));
    });
  }

  of(rank: number): Amounts {
    return this.byRank.get(rank) as Amounts;
  }

  coresOf({ demand }: Task): number {
    return demand?.needs[this.names.indexOf('cores')] ?? 0;
  }

  /** Throws if `needs` is wrong. `what` names it. */
  amountsOf(what: string, needs: unknown): Amounts {
    if (needs === undefined) return this.listed(new Map(), MOST_TASKS_A_WORKER);
    const resources = checked(what, needs);
    for (const name of resources.keys()) {
      if (this.names.includes(name)) continue;
      const known = this.names.length > 0 ? `They have ${this.names.join(', ')}.` : 'They have nothing.';
      throw new IocError('ERR_IOC_ARGUMENT', `A task needs '${name}', which is in no worker's capacity. ${known}`);
    }
    return this.listed(resources, 1);
  }

  /** Gives the task its demand. If it can run nowhere, its `outcome` says why. */
  measure(task: Task, needs: Amounts): boolean {
    let [fittingKinds, atOnce] = [0, 0];
    for (const { capacity, workers } of this.kinds.values()) {
      const each = Math.floor(WHOLE_SHARE / largestShare(needs, capacity));
      if (each > 0) fittingKinds++;
      atOnce += each * workers;
    }
    const onHost = task.host === undefined ? undefined : [...(this.byHost.get(task.host) ?? [])];
    if (atOnce === 0 || onHost?.every((capacity) => largestShare(needs, capacity) > WHOLE_SHARE)) {
      task.outcome = this.misfit(needs, task.host, onHost ?? [...this.byRank.values()]);
      return false;
    }
    const sizeClass = `${fittingKinds} ${needs.map((need) => Math.ceil(Math.log2(need))).join()}`;
    task.demand = { needs, atOnce, sizeClass, batch: NO_BATCH };
    return true;
  }

  private misfit(needs: Amounts, host: string | undefined, capacities: readonly Amounts[]): IocError {
    if (capacities.length === 0)
      return new IocError('ERR_IOC_CAPACITY', `The pool has no worker on the host '${host}'.`);
    const closest = capacities.reduce((best, next) =>
      largestShare(needs, next) < largestShare(needs, best) ? next : best,
    );
    const shown = (amounts: Amounts): string =>
      describe(
        Object.fromEntries(this.names.flatMap((name, index) => (needs[index] > 0 ? [[name, amounts[index]]] : []))),
      );
    const workers = host === undefined ? 'worker of the pool' : `worker on the host '${host}'`;
    const problem = `The task needs ${shown(needs)}, which fits no ${workers}.`;
    return new IocError('ERR_IOC_CAPACITY', `${problem} The closest has ${shown(closest)}.`);
  }

  private listed(resources: ReadonlyMap<string, number>, tasks: number): Amounts {
    return [...this.names.map((name) => resources.get(name) ?? 0), tasks];
  }
}

function checked(what: string, resources: unknown): Map<string, number> {
  // A Map or a promise would pass for an object without amounts.
  if (Object.prototype.toString.call(resources) !== '[object Object]')
    throw argumentError(what, 'an object of amounts, such as { cores: 4 }', resources);
  const amounts = new Map(Object.entries(resources as Record<string, number>));
  for (const [name, amount] of amounts) {
    if (!Number.isFinite(amount) || amount < 0)
      throw argumentError(`'${name}' in ${what}`, 'a finite number, 0 or more', amount);
  }
  return amounts;
}
