// What the option `merge` of a sharded map means.
import {
  BUILT_IN,
  type BuiltIn,
  builtIn,
  checkCombine,
  checkNumeric,
  shapeOf,
  synchronous,
} from '../../foundations/codec/combine.js';
import { Copier } from '../../foundations/codec/copier.js';
import { compileApart, setSource } from '../../foundations/codec/source.js';
import { argumentError } from '../../foundations/support/errors.js';
import { ownResult } from './own-strings.js';

export type Merge = (stored: unknown, value: unknown) => unknown;

export interface Merger {
  /** Tells whether two ranks merge alike. */
  readonly name: string;
  /** Checks a value that the program gives, and copies it. */
  readonly copy: (value: unknown) => unknown;
  /** May change and keep both. */
  readonly merge: Merge;
  /**
   * A shorter way, for values that it only reads and that do not make the stored one grow. It declines all
   * others, and a symbol in the stored one's place.
   */
  readonly mergeInto: ((values: unknown[], index: number, value: unknown) => boolean) | undefined;
}

export function mergerOf(mapName: string, given: unknown): Merger {
  if (typeof given === 'object' && given !== null) return byField(given);
  const copier = new Copier(`a value of the sharded map ${JSON.stringify(mapName)}`);
  const copy = (value: unknown): unknown => copier.copy(value);
  if (given === undefined) return { name: 'none', copy, merge: (_, value) => value, mergeInto: undefined };
  checkCombine('merge', given);
  if (typeof given === 'string') return byName(given as BuiltIn, copy);
  const merge = synchronous('merge', given as Merge);
  return {
    name: 'function',
    copy,
    merge: (stored, value) => ownResult(merge(stored, value), stored, value),
    mergeInto: undefined,
  };
}

function byName(name: BuiltIn, copy: Merger['copy']): Merger {
  const combine = builtIn(name);
  return {
    name: `'${name}'`,
    copy: (value) => (checkNumeric(name, value), copy(value)),
    merge(stored, value) {
      if ((typeof stored === 'number' && typeof value === 'number') || shapeOf(stored) === shapeOf(value))
        return combine(stored, value);
      throw argumentError(`a value for '${name}'`, `${shapeOf(stored)}, as the key's other values are`, value);
    },
    mergeInto: compileApart(
      {},
      `return (values, index, value) => {
        const stored = values[index];
        if (typeof stored !== 'number' || typeof value !== 'number') return false;
        values[index] = ${stepSource(name, 'stored', 'value')};
        return true;
      };`,
    ) as Merger['mergeInto'],
  };
}

function stepSource(rule: BuiltIn, left: string, right: string): string {
  return rule === 'sum' ? `${left} + ${right}` : `Math.${rule}(${left}, ${right})`;
}

/** Compiled, so that each field is read by its name. */
function byField(rules: object): Merger {
  const entries = Object.entries(rules as Record<string, BuiltIn>);
  if (entries.length === 0 || Array.isArray(rules))
    throw argumentError('merge', "'sum', 'min', 'max', a function, or an object such as { n: 'sum' }", rules);
  for (const [field, rule] of entries)
    if (!BUILT_IN.includes(rule))
      throw argumentError(`the merge of the field '${field}'`, "'sum', 'min' or 'max'", rule);
  const fields = entries.map(([field]) => field);
  const keys = fields.map((field) => JSON.stringify(field));
  // Any other field would be lost.
  const read = `if (typeof value !== 'object' || value === null) refuse(value);
    let count = 0;
    for (const key in value) count++;
    ${keys.map((key, at) => `const part${at} = value[${key}];`).join('\n')}
    if (count !== ${keys.length} || ${keys.map((_, at) => `typeof part${at} !== 'number'`).join(' || ')}) refuse(value);`;
  const step = ([, rule]: [string, BuiltIn], at: number): string =>
    `stored[${keys[at]}] = ${stepSource(rule, `stored[${keys[at]}]`, `part${at}`)};`;
  const steps = entries.map(step).join('\n');
  const parts = fields.map((_, at) => `part${at}`).join(', ');
  // A literal would share its shape with the rules, whose fields are text, and V8 would then box each new number.
  const compiled = compileApart(
    { refuse: (value: unknown) => refuse(fields, value) },
    `function Stored(${parts}) { ${fields.map((field, at) => setSource('this', field, `part${at}`)).join('; ')} }
    Stored.prototype = Object.prototype;
    return {
      copy(value) { ${read} return new Stored(${parts}); },
      merge(stored, value) { ${read} ${steps} return stored; },
      mergeInto(values, index, value) { 
        const stored = values[index];
        if (typeof stored === 'symbol') return false;
        ${read} ${steps} return true;
      },
    };`,
  ) as Omit<Merger, 'name'>;
  const named = entries.map(([field, rule]) => `${field}: '${rule}'`).sort();
  return { name: `{ ${named.join(', ')} }`, ...compiled };
}

function refuse(fields: readonly string[], value: unknown): never {
  const record = value as Record<string, unknown>;
  const wrong =
    typeof value === 'object' && value !== null && fields.find((field) => typeof record[field] !== 'number');
  if (typeof wrong === 'string') throw argumentError(`the field '${wrong}' of a value`, 'a number', record[wrong]);
  throw argumentError('a value', `an object with just the fields that merge names (${fields.join(', ')})`, value);
}
