import { argumentError } from '../support/errors.js';

/** A machine, and the ranks on it. */
export interface Host {
  readonly name: string;
  /** In rising order. */
  readonly ranks: readonly number[];
  /** The lowest of them. */
  readonly leader: number;
}

// Thousands of in-memory ranks share one list of names, and so one list of hosts.
const grouped = new WeakMap<readonly string[], readonly Host[]>();

/** The hosts, in the order of their leaders. */
export function groupByHost(hostNames: readonly string[]): readonly Host[] {
  let hosts = grouped.get(hostNames);
  if (hosts) return hosts;
  const ranksByName = new Map<string, number[]>();
  hostNames.forEach((name, rank) => {
    const ranks = ranksByName.get(name);
    if (ranks) ranks.push(rank);
    else ranksByName.set(name, [rank]);
  });
  hosts = Object.freeze(
    [...ranksByName].map(([name, ranks]) => Object.freeze({ name, ranks: Object.freeze(ranks), leader: ranks[0] })),
  );
  grouped.set(hostNames, hosts);
  return hosts;
}

const indexed = new WeakMap<readonly Host[], Map<string, number>>();

/** Throws for a name that no host has. */
export function indexOfHost(name: string, hosts: readonly Host[]): number {
  const indexes = indexed.get(hosts) ?? new Map(hosts.map((host, index) => [host.name, index]));
  indexed.set(hosts, indexes);
  const index = indexes.get(name);
  if (index !== undefined) return index;
  const names = hosts.slice(0, 8).map((host) => `'${host.name}'`);
  if (hosts.length > names.length) names.push('…');
  throw argumentError('host', `the name of one of ioc.hosts (${names.join(', ')})`, name);
}
