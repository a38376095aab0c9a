import type { Thrown } from './thrown.js';

/** The child's end of its connection to the rank. */
export const CHANNEL = 3;

/** What a rank asks of a child: to load once, and then to run, one at a time. */
export type Order =
  | { readonly kind: 'load'; readonly url: string; readonly cwd: string }
  | { readonly kind: 'run'; readonly input: unknown };

/** Each order gets one. */
export type Answer =
  { readonly kind: 'returned'; readonly value: unknown } | { readonly kind: 'threw'; readonly thrown: Thrown };

/** Comes before the answer if a task has left something running, and again when that has ended. */
export interface News {
  readonly kind: 'leftovers';
  readonly exist: boolean;
}
