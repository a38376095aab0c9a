import type { Host } from '../../foundations/transport/hosts.js';

/** The ranks that one rank asks for work. Work can get from any rank to any other, in few steps. */
export interface Lifelines {
  /** On its own host. */
  readonly near: readonly number[];
  readonly far: readonly number[];
}

/** 1, 2, 4 and so on, below `count`. */
function strides(count: number): number[] {
  return Array.from({ length: count < 2 ? 0 : 32 - Math.clz32(count - 1) }, (_, power) => 2 ** power);
}

export function lifelinesOf(hosts: readonly Host[], host: Host, localRank: number): Lifelines {
  const { ranks } = host;
  const place = hosts.findIndex((each) => each.ranks[0] === ranks[0]);
  const before = <T>(list: readonly T[], index: number, stride: number): T => list.at(index - stride) as T;
  const near = strides(ranks.length).map((stride) => before(ranks, localRank, stride));
  // A host's ranks deal the lines to other hosts out among themselves.
  const lines = strides(hosts.length);
  const own = lines.filter((_, line) => line % ranks.length === localRank % lines.length);
  const far = own
    .map((stride) => before(hosts, place, stride).ranks)
    .map((others) => others[localRank % others.length]);
  return { near, far };
}
