import type { Column } from './columns.js';
import { ABSENT, type KeyIndex } from './key-index.js';
import type { MapKey } from './owner.js';

export type Merge = (stored: unknown, value: unknown) => unknown;

/** What the option `merge` of one sharded map means. */
export interface Merger {
  /** Tells whether two ranks merge alike. */
  readonly name: string;
  /** Checks a value that the program gives, and copies it. */
  readonly copy: (value: unknown) => unknown;
  /** May change and keep both. */
  readonly merge: Merge;
  /** Values that it has copied or merged, as they travel. */
  readonly pack: (values: unknown[]) => Column<unknown>;
  readonly unpack: (column: Column<unknown>) => ArrayLike<unknown>;
  readonly holder: Holder;
}

/** Holds the values of a rank's pending updates. What it gives for one stands in its place until it is released. */
export interface Holder {
  readonly hold: (value: unknown) => unknown;
  readonly merge: Merge;
  readonly release: (held: unknown) => unknown;
  /** Nothing is held any more. */
  readonly clear: () => void;
  /** A shorter way for a key that has a value, if the new one needs no copy and takes no room. It declines all others. */
  readonly mergeInPlace: (pending: { indices: KeyIndex; values: unknown[] }, key: MapKey, value: unknown) => boolean;
}

/** `read` has statements that read `value`, and `merge` those that merge it into the number `held`, which is `values[index]`. */
export function inPlaceSource(read: string, merge: string): string {
  return `function mergeInPlace(pending, key, value) {
    ${read}
    const index = pending.indices.get(key), { values } = pending;
    if (index === ${ABSENT}) return false;
    const held = values[index];
    if (typeof held !== 'number') return false;
    ${merge}
    return true;
  }`;
}

export function stepSource(rule: string, left: string, right: string): string {
  return rule === 'sum' ? `${left} + ${right}` : `Math.${rule}(${left}, ${right})`;
}
