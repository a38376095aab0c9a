// The addon's way to swap parts of an array with a neighbour: see native/arithmetic/shuttle.h.
import { addon } from '../addon/addon.js';

/** `Combiner` in native/arithmetic/combine.h. */
export const COMBINERS = { sum: 0, min: 1, max: 2 };
const REPLACE = -1;

const PIECE_BYTES = 240 * 2 ** 10;
const COUNTS_BYTES = 128;
export const SHELF_BYTES = COUNTS_BYTES + 4 * PIECE_BYTES;

const enum Count {
  Given,
  Kept,
  Retired,
}

/** Stands for any class of typed array. */
type Elements = Float64Array;

interface Stretch {
  readonly start: number;
  readonly end: number;
}

interface Trade {
  readonly combine: keyof typeof COMBINERS | undefined;
  readonly returns: boolean;
  readonly giving: Stretch;
  readonly keeping: Stretch;
}

/** The `Shuttle` of ioc-core. A rank has one shelf, and so takes part in one swap at a time. */
export class Shuttle {
  private readonly counts: Uint32Array;
  private isBooked = false;

  constructor(
    private readonly own: Buffer,
    private readonly shelfOf: (rank: number) => Buffer,
  ) {
    this.counts = new Uint32Array(own.buffer, own.byteOffset, Count.Retired + 1);
  }

  get givenBytes(): number {
    return this.counts[Count.Given] * PIECE_BYTES;
  }

  get keptBytes(): number {
    return this.counts[Count.Kept] * PIECE_BYTES;
  }

  get retiredBytes(): number {
    return this.counts[Count.Retired] * PIECE_BYTES;
  }

  book(): boolean {
    if (this.isBooked) return false;
    this.counts.fill(0);
    return (this.isBooked = true);
  }

  move(partner: number, { combine, returns, giving, keeping }: Trade, source: Elements, result: Elements): void {
    addon().shuttle(
      this.own,
      this.shelfOf(partner),
      combine === undefined ? REPLACE : COMBINERS[combine],
      returns,
      source,
      result,
      giving.start,
      giving.end,
      keeping.start,
      keeping.end,
    );
  }

  release(): void {
    this.isBooked = false;
  }
}
