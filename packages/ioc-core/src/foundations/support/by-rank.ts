const RANKS_RESERVED = 256;

/**
 * An empty table by rank, whose memory follows the ranks that are entered. V8 keeps an array flat while it is short or
 * well filled, and as a hash table otherwise. So a small job looks up faster than in a Map, and a large one pays no more.
 */
export function byRank<T>(size: number): (T | undefined)[] {
  return new Array<T | undefined>(Math.min(size, RANKS_RESERVED));
}
