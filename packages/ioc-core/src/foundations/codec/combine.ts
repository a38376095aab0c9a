// The built-in ways to make one value of two, for reductions and for sharded maps.
import { types } from 'node:util';
import { argumentError, IocError } from '../support/errors.js';
import { isThenable } from '../support/deferred.js';
import { typedArrayName } from './arrays.js';
import { compileApart } from './source.js';

export const BUILT_IN = ['sum', 'min', 'max'] as const;
export type BuiltIn = (typeof BUILT_IN)[number];

type Combine = (left: unknown, right: unknown) => unknown;
type CombineInto = (left: unknown, right: unknown, into?: unknown) => unknown;

const SCALARS: Record<BuiltIn, (left: number, right: number) => number> = {
  sum: (left, right) => left + right,
  // Math's own for numbers, which let a NaN through and put -0 before 0, in either order.
  min: (left, right) => (typeof left === 'number' ? Math.min(left, right) : right < left ? right : left),
  max: (left, right) => (typeof left === 'number' ? Math.max(left, right) : right > left ? right : left),
};

/** By the array's class. */
const LOOPS: Record<BuiltIn, Map<string, CombineInto>> = { sum: new Map(), min: new Map(), max: new Map() };

export function checkCombine(what: string, combine: unknown): void {
  if (types.isAsyncFunction(combine)) throw notSynchronous(what);
  if (typeof combine === 'function' || BUILT_IN.includes(combine as BuiltIn)) return;
  throw argumentError(what, "'sum', 'min', 'max' or a function", combine);
}

/** A program's own function, which a promise from it would otherwise turn into nonsense. */
export function synchronous(what: string, combine: Combine): Combine {
  return (left, right) => {
    const result = combine(left, right);
    if (!isThenable(result)) return result;
    // This error is the one to report, and not the promise's own.
    Promise.resolve(result).catch(() => undefined);
    throw notSynchronous(what);
  };
}

function notSynchronous(what: string): IocError {
  const advice = 'Await what it needs beforehand, and have it return the value itself.';
  return new IocError('ERR_IOC_ARGUMENT', `${what} must be synchronous, but it returns a promise. ${advice}`);
}

/** Two values can be combined if this is the same for both. Nothing for a value that none of them takes. */
export function shapeOf(value: unknown): string | undefined {
  if (typeof value === 'number') return 'a number';
  if (typeof value === 'bigint') return 'a bigint';
  const name = typedArrayName(value);
  return name && `${name}(${(value as Uint8Array).length})`;
}

export function checkNumeric(combine: BuiltIn, value: unknown): void {
  if (shapeOf(value) === undefined)
    throw argumentError(`a value for '${combine}'`, 'a number, a bigint or a typed array', value);
}

/** For two values of one shape. Arrays are combined into the left one, unless another is given. */
export function builtIn(name: BuiltIn): CombineInto {
  const [scalar, loops] = [SCALARS[name], LOOPS[name]];
  return (left, right, into = left) => {
    if (typeof left !== 'object') return scalar(left as number, right as number);
    const kind = typedArrayName(left) as string;
    let loop = loops.get(kind);
    if (loop === undefined) loops.set(kind, (loop = loopFor(name, kind)));
    return loop(left, right, into);
  };
}

/** Code of its own for each class of array, since a loop that has seen several is many times slower. */
function loopFor(name: BuiltIn, kind: string): CombineInto {
  const ofBigints = name === 'min' ? 'b < a ? b : a' : 'b > a ? b : a';
  const result = name === 'sum' ? 'a + b' : kind.startsWith('Big') ? ofBigints : `Math.${name}(a, b)`;
  const step = (at: string): string => `{ const a = left[${at}], b = right[${at}]; into[${at}] = ${result}; }`;
  // Four steps a round are a third quicker. The rest goes first, or V8 would compile the loop without having seen it.
  const body = `let at = 0;
    for (const rest = into.length % 4; at < rest; at++) ${step('at')}
    for (const end = into.length; at < end; at += 4) { ${['at', 'at + 1', 'at + 2', 'at + 3'].map(step).join(' ')} }`;
  return compileApart({}, `return (left, right, into) => { ${body} return into; };`) as CombineInto;
}
