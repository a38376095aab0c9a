import { describe, IocError } from '../../foundations/support/errors.js';

export type Compare<Item> = (a: Item, b: Item) => number;

/** `compare` as `Array.prototype.sort` uses it, but it throws where that would leave the items in disorder. */
export function checkedOrder<Item>(compare: Compare<Item>): Compare<Item> {
  return (a, b) => {
    if (a === undefined || b === undefined) return Number(a === undefined) - Number(b === undefined);
    const order: unknown = compare(a, b);
    // A fraction would be boxed on its way back to the engine.
    if (typeof order === 'number' && !Number.isNaN(order)) return order < 0 ? -1 : order > 0 ? 1 : 0;
    // The difference of two infinities is NaN too, and those are equal.
    if (Number.isNaN(order) && Number.isNaN(compare(a, a)) && Number.isNaN(compare(b, b))) return 0;
    const problem = `compare returned ${describe(order)} for ${describe(a)} and ${describe(b)}.`;
    throw new IocError('ERR_IOC_ARGUMENT', `${problem} Have it return a number for any two items, and never NaN.`);
  };
}

/** Whether `compare` gives a number for any item. If it does for none, it subtracts texts or fields that are not there. */
export function comparesAny<Item>(items: readonly Item[], compare: Compare<Item>): boolean {
  return items.some((item) => item === undefined || !Number.isNaN(compare(item, item)));
}
