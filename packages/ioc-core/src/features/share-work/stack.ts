import { argumentError, IocError } from '../../foundations/support/errors.js';

export type Visit<Item> = (item: Item, push: (item: Item) => void) => unknown;

export const enum Phase {
  /** No visit is running. */
  Between,
  Visiting,
  /** A visit has returned a promise, which has not settled. */
  Awaiting,
}

/** A few items often stand for much work, and a thief can come again. Each gift may be twice the last, within these. */
const [FIRST_GIFT, LARGEST_GIFT] = [32, 4096];
/** The clock is read about this often. With quick visits that is once in several, and a long one is noticed after those. */
const CLOCK_EVERY_MS = 0.006;
const LONGEST_STRIDE = 32;

/** One rank's items in one call, and the loop over them. */
export class Stack<Item> {
  visited = 0;
  phase = Phase.Between;
  /** For an item that an async visit pushes after its first `await`. */
  onLatePush = (): void => {};
  private stride = 1;
  private mostGiven = FIRST_GIFT;

  constructor(
    readonly items: Item[],
    private readonly visit: Visit<Item>,
  ) {}

  private readonly push = (item: Item, index?: unknown, all?: unknown): void => {
    if (this.phase !== Phase.Visiting || index !== undefined) this.checkPush(item, index, all);
    this.items.push(item);
  };

  /**
   * Visits the newest items, until the time or the count is reached, or there are more than `mostKept`. Stops at a visit that
   * is async, and gives its promise.
   */
  visitFor(milliseconds: number, count: number, mostKept: number): PromiseLike<unknown> | undefined {
    const { items, visit, push } = this;
    const start = performance.now();
    let last = start;
    let left = count;
    let untilClock = this.stride;
    let result: unknown;
    while (left > 0 && items.length > 0) {
      left--;
      // V8 would compile a plain call's target into this loop, again and again, on the rank's own core.
      result = Reflect.apply(visit, undefined, [items.pop(), push]);
      if (result !== undefined && typeof (result as PromiseLike<unknown> | null)?.then === 'function') break;
      result = undefined;
      if (items.length > mostKept) break;
      if (--untilClock > 0) continue;
      const now = performance.now();
      const fitting = Math.min(LONGEST_STRIDE, (this.stride * CLOCK_EVERY_MS) / (now - last + 1e-6), this.stride + 1);
      untilClock = this.stride = Math.max(1, fitting | 0);
      if ((last = now) - start >= milliseconds) break;
    }
    this.visited += count - left;
    return result as PromiseLike<unknown> | undefined;
  }

  /**
   * Takes out up to `count` items, at even distances. The oldest stand for the most work, so the oldest alone would be
   * nearly all of it.
   */
  takeOut(count: number): Item[] {
    const { items } = this;
    const distance = items.length / count;
    const end = Math.min(items.length, Math.ceil(this.mostGiven * distance));
    if (count > this.mostGiven) this.mostGiven = Math.min(LARGEST_GIFT, 2 * this.mostGiven);
    const taken: Item[] = [];
    let kept = 0;
    for (let index = 0; index < end; index++) {
      if (index >= taken.length * distance && taken.length < count) taken.push(items[index]);
      else items[kept++] = items[index];
    }
    items.splice(kept, end - kept);
    return taken;
  }

  add(items: readonly Item[]): void {
    for (const item of items) this.items.push(item);
  }

  /** `children.forEach(push)` is right. `push(...children)` would lose all but the first. */
  private checkPush(item: Item, index: unknown, all: unknown): void {
    if (this.phase === Phase.Between)
      throw new IocError('ERR_IOC_STATE', 'push() was called after its visit had ended. Have visit await that code.');
    const isForEach =
      all instanceof Map ||
      all instanceof Set ||
      (typeof index === 'number' && Object.is((all as Item[] | undefined)?.[index], item));
    if (index !== undefined && !isForEach) throw argumentError('what push() is given', 'one item', [item, index]);
    if (this.phase === Phase.Awaiting) this.onLatePush();
  }
}
