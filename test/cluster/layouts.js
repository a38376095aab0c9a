// Ways to place ranks on the hosts of scripts/with-cluster. `placement` is each rank's host, and
// `distribution` is Slurm's word for the way.
import { range } from '../support/work.js';

const NAMES = ['alpha', 'beta', 'delta', 'epsilon', 'gamma', 'iota', 'kappa', 'lambda'];

/** Ranks are dealt to the hosts in turn, so that no host's ranks are consecutive. */
export function cyclic(hostCount, size) {
  const hosts = NAMES.slice(0, hostCount);
  return { distribution: 'cyclic', hosts, placement: range(size).map((rank) => hosts[rank % hostCount]) };
}

/** Each host has so many consecutive ranks. */
export function blocks(...counts) {
  const hosts = NAMES.slice(0, counts.length);
  return {
    distribution: 'arbitrary',
    hosts,
    placement: hosts.flatMap((host, index) => Array(counts[index]).fill(host)),
  };
}

/** What Slurm makes of a job by default: one rank on each host, and all the others on the first. */
export function crowded(hostCount, size) {
  return { ...blocks(size - hostCount + 1, ...Array(hostCount - 1).fill(1)), distribution: 'block' };
}
