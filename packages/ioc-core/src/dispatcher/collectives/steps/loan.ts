import type { Elements } from '../../../foundations/codec/plain-arrays.js';

/** So many bytes are copied in a millisecond. */
const BYTES_A_MS = 1e7;

/** The elements from `start` up to `end`. */
export interface Stretch {
  start: number;
  readonly end: number;
}

/**
 * Lets steps read the program's own array, which holds still only until the call returns. If they have not finished
 * by then, what they still need is copied to where the result goes.
 */
export class Loan {
  /** The parts of `result` that steps have not written, and still need. They keep this up to date. */
  unwritten: readonly Stretch[];

  constructor(
    public source: Elements,
    readonly result: Elements,
  ) {
    this.unwritten = [{ start: 0, end: result.length }];
    // Parts of one buffer may overlap.
    if (source.buffer === result.buffer) this.repay();
  }

  get isOpen(): boolean {
    return this.source !== this.result;
  }

  /** Waiting for a peer pays for as long as the copy would take. */
  get patienceMs(): number {
    return this.isOpen ? this.result.byteLength / BYTES_A_MS : 0;
  }

  repay(): void {
    const { source, result } = this;
    if (this.isOpen) for (const { start, end } of this.unwritten) result.set(source.subarray(start, end), start);
    this.source = result;
  }
}
