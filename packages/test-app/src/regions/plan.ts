import type { Host } from '@mpi-ioc/ioc-core';
import { SAMPLE_BYTES, sampleCount, traceCount } from './grid.js';
import { traceCost } from './predict.js';
import type { Region, Source } from './sources.js';

/** Multiplications a task: about 10 ms, which hides the messages and keeps no neighbour waiting for long. */
const TASK_COST = 6e6;

/** What every rank is told before the work starts. */
export interface Plan {
  readonly regions: readonly Region[];
  /** Bytes, by rank. */
  readonly budgets: readonly number[];
}

/** A run of traces to predict. `region` is an index into the plan's regions. */
export interface Task {
  readonly region: number;
  readonly first: number;
  readonly count: number;
}

/** Gives each region, the largest first, to the host that would finish it soonest. */
export function makePlan(sources: readonly Source[], hosts: readonly Host[], budgets: readonly number[]): Plan {
  const costOf = (source: Source): number => traceCount(source) * traceCost(source);
  const loads = hosts.map(() => 0);
  const regions = sources
    .toSorted((a, b) => costOf(b) - costOf(a))
    .map((source) => {
      const ends = hosts.map(({ ranks }, index) => loads[index] + costOf(source) / ranks.length);
      const soonest = ends.indexOf(Math.min(...ends));
      loads[soonest] = ends[soonest];
      return { ...source, host: hosts[soonest].name };
    });
  return { regions, budgets };
}

/** The hosts' tasks alternate, because the pool looks only so far ahead for a host's own. */
export function tasksOf({ regions }: Plan): Task[] {
  const turns: Task[][] = [];
  const nextTurn = new Map<string, number>();
  regions.forEach((grid, region) => {
    const traces = traceCount(grid);
    const step = Math.ceil(TASK_COST / traceCost(grid));
    let turn = nextTurn.get(grid.host) ?? 0;
    for (let first = 0; first < traces; first += step) {
      (turns[turn++] ??= []).push({ region, first, count: Math.min(step, traces - first) });
    }
    nextTurn.set(grid.host, turn);
  });
  return turns.flat();
}

/** A host's ranks hold a region once between them, so the cache has all their budgets. */
export function cacheBytes({ budgets }: Plan, { ranks }: Host): number {
  return ranks.reduce((sum, rank) => sum + budgets[rank], 0);
}

export function largestRegionBytes({ regions }: Plan): number {
  return regions.reduce((most, grid) => Math.max(most, sampleCount(grid) * SAMPLE_BYTES), 0);
}
