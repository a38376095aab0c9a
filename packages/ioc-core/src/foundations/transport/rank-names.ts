// Ranks as reports name them.
import type { Link } from './transport.js';

const MOST_RANGES = 8;

export type Names = Pick<Link, 'hostNames' | 'worldRankOf'>;

/** "0-63, 70-125". */
export function listRanks(ranks: readonly number[]): string {
  const ranges: [number, number][] = [];
  for (const rank of ranks) {
    const last = ranges.at(-1);
    if (last?.[1] === rank - 1) last[1] = rank;
    else ranges.push([rank, rank]);
  }
  const shown = ranges.slice(0, MOST_RANGES).map(([from, to]) => (from === to ? from : `${from}-${to}`));
  return `${shown.join(', ')}${ranges.length > MOST_RANGES ? ', …' : ''}`;
}

/** "rank 3", or "rank 1 (world rank 3)" where the launcher knows it by another number. */
export function nameRank(rank: number, link: Names): string {
  const inWorld = link.worldRankOf(rank);
  return inWorld === rank ? `rank ${rank}` : `rank ${rank} (world rank ${inWorld})`;
}

/** "rank 3 on alpha", or "120 ranks (0-63, 70-125)". */
export function nameRanks(ranks: readonly number[], link: Names): string {
  if (ranks.length === 1) return `${nameRank(ranks[0], link)} on ${link.hostNames[ranks[0]]}`;
  const inWorld = ranks.map((rank) => link.worldRankOf(rank));
  const others = inWorld.every((rank, index) => rank === ranks[index]) ? '' : `; world ranks ${listRanks(inWorld)}`;
  return `${ranks.length} ranks (${listRanks(ranks)}${others})`;
}

/** "Rank 3 on alpha", to begin a sentence. */
export function rankAsSubject(rank: number, link: Names): string {
  return capitalized(nameRanks([rank], link));
}

export function capitalized(name: string): string {
  return name[0].toUpperCase() + name.slice(1);
}
