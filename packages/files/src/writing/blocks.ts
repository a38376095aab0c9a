// Who writes what. Hosts that write to one page of a file over NFS can undo each other's bytes. So a file is cut into
// aligned blocks, and each is written only by the rank that has its first byte.

/** A multiple of any page's size, and of the usual stripes of parallel file systems. */
export const BLOCK_BYTES = 4 * 2 ** 20;

/** One rank's role in writing a file. */
export interface Role {
  /** Where its part lies in the file. */
  readonly start: number;
  readonly end: number;
  readonly fileSize: number;
  /** So many of its first bytes lie in a block of an earlier rank, which is `headTo`. */
  readonly headSize: number;
  readonly headTo: number | undefined;
  /** The ranks whose heads fill its last block, in order. */
  readonly headsFrom: readonly number[];
}

/** `sizes` are those of all ranks' parts. */
export function roleOf(rank: number, sizes: readonly number[], blockBytes: number): Role {
  let own = { start: 0, end: 0, headSize: 0, headTo: undefined as number | undefined };
  const headsFrom: number[] = [];
  let start = 0;
  let writer = 0;
  for (const [other, size] of sizes.entries()) {
    const headSize = Math.min(size, (blockBytes - (start % blockBytes)) % blockBytes);
    const headTo = headSize > 0 ? writer : undefined;
    if (other === rank) own = { start, end: start + size, headSize, headTo };
    if (headTo === rank) headsFrom.push(other);
    if (size > headSize) writer = other;
    start += size;
  }
  return { ...own, fileSize: start, headsFrom };
}
