import {
  arrayOver,
  classOf,
  type Elements,
  type FreshArrays,
  plainClassOf,
} from '../../../foundations/codec/plain-arrays.js';
import type { Share } from '../../../foundations/protocol/collective-message.js';
import { BYTES_A_MS } from '../../../foundations/steps/step-sender.js';
import type { Stretch } from '../../../foundations/transport/transport.js';
import { snapshot } from './share.js';

/** Lets a run read the program's own arrays, which hold still only until the call returns. */
export interface Loan {
  /** Waiting for a peer pays for as long as `repay` would take. */
  readonly patienceMs: number;
  /** The call returns before its run is over, so this copies what the run still needs. */
  repay(): void;
}

/** A snapshot of each value, but for the plain arrays that are for other ranks. A run clears those that it has sent. */
export class ListLoan implements Loan {
  readonly items: unknown[] = [];
  isOpen = false;
  patienceMs = 0;

  /** The value at `own` stays on this rank. Throws if one cannot travel. */
  constructor(
    values: ArrayLike<unknown>,
    private readonly own: number,
    private readonly arrays: FreshArrays,
  ) {
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      const isLent = index !== own && plainClassOf(value) >= 0;
      this.items.push(isLent ? value : snapshot(value, arrays));
      if (isLent) this.patienceMs += (value as Elements).byteLength / BYTES_A_MS;
      this.isOpen ||= isLent;
    }
  }

  repay(): void {
    const { items, own, arrays } = this;
    for (let index = 0; this.isOpen && index < items.length; index++)
      if (index !== own && plainClassOf(items[index]) >= 0) items[index] = snapshot(items[index], arrays);
    this.isOpen = false;
  }
}

/** For a reduction, which copies what it still needs to where its result goes. */
export class ArrayLoan implements Loan {
  /** The parts of `result` that steps have not written, and still need. They keep this up to date. */
  unwritten: readonly Stretch[];
  /** The program has detached or shrunk its `into`, on this rank or one that it has heard from. The steps still go on. */
  isSpoiled = false;
  source: Elements;
  result: Elements;
  private readonly bytes: number;

  constructor(
    value: Elements,
    readonly into: Elements,
  ) {
    this.source = plainViewOf(value);
    this.result = into === value ? this.source : plainViewOf(into);
    this.bytes = into.byteLength;
    this.unwritten = [{ start: 0, end: into.length }];
    // Parts of one buffer may overlap.
    if (value.buffer === into.buffer) this.repay();
  }

  private get isOpen(): boolean {
    return this.source !== this.result;
  }

  get patienceMs(): number {
    return this.isOpen ? this.result.byteLength / BYTES_A_MS : 0;
  }

  /** Before the arrays are used, whenever the program may have run. */
  check(step?: Share): void {
    const { result, bytes } = this;
    if (step?.failed) this.isSpoiled = true;
    if (result.byteLength === bytes) return;
    this.source = this.result = arrayOver(classOf(result), new ArrayBuffer(bytes), 0, bytes);
    this.isSpoiled = true;
  }

  repay(): void {
    const { source, result } = this;
    if (this.isOpen) for (const { start, end } of this.unwritten) result.set(source.subarray(start, end), start);
    this.source = result;
  }
}

/** `subarray` calls the constructor of a subclass, which may take other arguments. */
function plainViewOf(array: Elements): Elements {
  return plainClassOf(array) >= 0 ? array : arrayOver(classOf(array), array.buffer, array.byteOffset, array.byteLength);
}
