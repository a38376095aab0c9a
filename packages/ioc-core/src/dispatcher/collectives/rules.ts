import {
  BUILT_IN,
  type BuiltIn,
  builtIn,
  checkNumeric,
  shapeOf,
  synchronous,
} from '../../foundations/codec/combine.js';
import { compact, copyOf } from '../../foundations/codec/compact.js';
import { Call } from '../../foundations/protocol/collective-message.js';
import { sizeOf } from '../../foundations/support/size-of.js';
import { shareCodec } from '../../foundations/wire/collective-codec.js';
import type { Rule } from './round.js';

const LARGE_BYTES = 2 ** 20;

/** A kind of call, and how it turns a program's value into this rank's share. `shareOf` throws for one that will not do. */
export interface Reduction extends Rule {
  readonly call: Call;
  shareOf(value: unknown): unknown;
}

const isLarge = (value: unknown): boolean =>
  (typeof value === 'object' || typeof value === 'string') && sizeOf(value) >= LARGE_BYTES;
const never = (): boolean => false;
const always = (): boolean => true;

const NUMERIC = Object.fromEntries(
  BUILT_IN.map((name, index): [BuiltIn, Reduction] => [
    name,
    {
      call: Call.Sum + index,
      shareOf: (value) => (checkNumeric(name, value), copyOf(value, shareCodec)),
      combine: builtIn(name),
      shapeOf,
      isLarge,
      isPlain: (value) => typeof value !== 'object',
    },
  ]),
);

export function reductionBy(combine: BuiltIn | ((left: unknown, right: unknown) => unknown)): Reduction {
  if (typeof combine === 'string') return NUMERIC[combine];
  return {
    call: Call.Combine,
    shareOf: (value) => copyOf(value, shareCodec),
    combine: synchronous('combine', combine),
    isLarge,
    isPlain: never,
    settle: (value) => compact(value, shareCodec),
  };
}

export const GATHERING: Reduction = {
  call: Call.Allgather,
  shareOf: (value) => [copyOf(value, shareCodec)],
  combine: (left, right) => (left as unknown[]).concat(right as unknown[]),
  // Every share ends up on every rank anyway.
  isLarge: never,
  isPlain: never,
};

export const ENDING: Reduction = { call: Call.End, shareOf: () => 0, combine: () => 0, isLarge: never, isPlain: never };

/** A barrier's rounds add up numbers. */
export const COUNTING: Rule = { combine: builtIn('sum'), isLarge: never, isPlain: always };
