import type { Tree } from './team.js';
import type { Turn } from './turn.js';

/** How one kind of call makes a result of shares. */
export interface Rule {
  /** May change the one that is this rank's own. */
  readonly combine: (left: unknown, right: unknown, rightIsOwn: boolean) => unknown;
  /** Two ranks get the same result from `combine`, and quickly. That saves a hop. */
  readonly symmetric: boolean;
  /** For shares that do not go together: what each is, in a few words. `left` begins at the position `first`. */
  readonly misfit:
    ((left: unknown, right: unknown, first: number) => readonly [unknown, unknown] | undefined) | undefined;
  /** A parent holds one such share at a time. */
  readonly isLarge: ((value: unknown) => boolean) | undefined;
  /** Makes the result at the top what it is on the others. */
  readonly settle: ((value: unknown) => unknown) | undefined;
  /** Where ranks get different things: what the nth child's subtree needs. */
  readonly partFor: ((value: unknown, tree: Tree, child: number) => unknown) | undefined;
  /** Gives this rank's result. */
  readonly finish: ((value: unknown, tree: Tree, turn: Turn) => unknown) | undefined;
  /** `finish` also tells the children. */
  readonly handsDown: boolean;
}

/** All have one shape, or V8 would throw away the code of a pass at each new kind. */
export function ruleOf(given: Pick<Rule, 'combine'> & Partial<Rule>): Rule {
  const { combine, symmetric = false, misfit, isLarge, settle, partFor, finish, handsDown = false } = given;
  return { combine, symmetric, misfit, isLarge, settle, partFor, finish, handsDown };
}

/** Only finds out whether all are there, and whether any has failed. */
export const AGREEMENT = ruleOf({ combine: (left) => left, symmetric: true });
