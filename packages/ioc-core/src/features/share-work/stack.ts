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

  /** Visits a few items, the newest first. Stops at a visit that is async, and gives its promise. */
  visitSome(count: number): PromiseLike<unknown> | undefined {
    const { items, visit, push } = this;
    let done = 0;
    let result: unknown;
    while (done < count && items.length > 0) {
      done++;
      result = visit(items.pop() as Item, push);
      if (result !== undefined && typeof (result as PromiseLike<unknown> | null)?.then === 'function') break;
      result = undefined;
    }
    this.visited += done;
    return result as PromiseLike<unknown> | undefined;
  }

  /** As `visitSome`, for so many milliseconds, or until there are items to spare if some are wanted. */
  visitFor(milliseconds: number, isWanted: boolean): PromiseLike<unknown> | undefined {
    const start = performance.now();
    for (let last = start; ;) {
      const pending = this.visitSome(isWanted ? 1 : this.stride);
      if (pending !== undefined || this.items.length === 0 || (isWanted && this.items.length > 1)) return pending;
      const now = performance.now();
      if (now - last > 2 * CLOCK_EVERY_MS) this.stride = now - last > milliseconds ? 1 : Math.max(1, this.stride >> 1);
      else if (now - last < CLOCK_EVERY_MS) this.stride = Math.min(LONGEST_STRIDE, this.stride + 1);
      if ((last = now) - start >= milliseconds) return undefined;
    }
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
