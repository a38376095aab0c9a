import type { ListedFile } from './listing.js';

/** The bytes of a file that fall to one rank. The rank reads the records that start in them. */
export interface Piece extends ListedFile {
  /** The file's place in the list. */
  readonly index: number;
  readonly from: number;
  readonly to: number;
}

/** Cuts the files, laid end to end, into a stretch for each rank. */
export function stretchesOf(files: readonly ListedFile[], ranks: number): Piece[][] {
  const total = files.reduce((sum, { size }) => sum + size, 0);
  const stretches = Array.from({ length: ranks }, (): Piece[] => []);
  const endOf = (rank: number): number =>
    Number((BigInt(total) * BigInt(rank + 1) + BigInt(ranks - 1)) / BigInt(ranks));
  let rank = 0;
  let before = 0;
  for (const [index, file] of files.entries()) {
    for (let from = 0; from < file.size;) {
      while (endOf(rank) <= before + from) rank++;
      const to = Math.min(file.size, endOf(rank) - before);
      stretches[rank].push({ ...file, index, from, to });
      from = to;
    }
    before += file.size;
  }
  return stretches;
}

/** What cannot be cut goes to the piece in which its middle lies, given as a share of the file. */
export function holdsMiddle({ from, to, size }: Piece, share: number): boolean {
  const middle = Math.min(Math.floor(size * share), size - 1);
  return from <= middle && middle < to;
}
