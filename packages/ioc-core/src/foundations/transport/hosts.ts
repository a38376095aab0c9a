import { argumentError } from '../support/errors.js';
import { memoized } from '../support/memoized.js';

/** A machine, and the ranks on it. */
export interface Host {
  readonly name: string;
  /** In rising order. */
  readonly ranks: readonly number[];
  /** The lowest of them. */
  readonly leader: number;
}

/** The hosts, in the order of their leaders. Thousands of in-memory ranks share one list of names, and so one of hosts. */
export const groupByHost = memoized((hostNames: readonly string[]): readonly Host[] => {
  const ranksByName = new Map<string, number[]>();
  hostNames.forEach((name, rank) => {
    const ranks = ranksByName.get(name);
    if (ranks) ranks.push(rank);
    else ranksByName.set(name, [rank]);
  });
  return Object.freeze(
    [...ranksByName].map(([name, ranks]) => Object.freeze({ name, ranks: Object.freeze(ranks), leader: ranks[0] })),
  );
});

const indexesOf = memoized((hosts: readonly Host[]) => new Map(hosts.map(({ name }, index) => [name, index])));

/** Throws for a name that no host has. */
export function indexOfHost(name: string, hosts: readonly Host[]): number {
  const index = indexesOf(hosts).get(name);
  if (index !== undefined) return index;
  const names = hosts.slice(0, 8).map((host) => `'${host.name}'`);
  if (hosts.length > names.length) names.push('…');
  throw argumentError('host', `the name of one of ioc.hosts (${names.join(', ')})`, name);
}
