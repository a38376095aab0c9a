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
import { compileApart, entrySource } from '../../foundations/codec/source.js';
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
  /** `merge` checks a value itself and only reads it, and what it gives does not grow. So it needs no copy. */
  readonly onlyReads: boolean;
}

export function mergerOf(mapName: string, given: unknown): Merger {
  if (typeof given === 'object' && given !== null) return byField(given);
  const copier = new Copier(`a value of the sharded map ${JSON.stringify(mapName)}`);
  const copy = (value: unknown): unknown => copier.copy(value);
  if (given === undefined) return { name: 'none', copy, merge: (_, value) => value, onlyReads: false };
  checkCombine('merge', given);
  if (typeof given === 'string') return byName(given as BuiltIn, copy);
  const merge = synchronous('merge', given as Merge);
  return {
    name: 'function',
    copy,
    merge: (stored, value) => ownResult(merge(stored, value), stored, value),
    onlyReads: false,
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
    onlyReads: false,
  };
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
    `stored[${keys[at]}] = ${rule === 'sum' ? `stored[${keys[at]}] + part${at}` : `Math.${rule}(stored[${keys[at]}], part${at})`};`;
  const compiled = compileApart(
    { refuse: (value: unknown) => refuse(fields, value) },
    `return {
      copy(value) { ${read} return { ${fields.map((field, at) => entrySource(field, `part${at}`)).join(', ')} }; },
      merge(stored, value) { ${read} ${entries.map(step).join('\n')} return stored; },
    };`,
  ) as Pick<Merger, 'copy' | 'merge'>;
  const named = entries.map(([field, rule]) => `${field}: '${rule}'`).sort();
  return { name: `{ ${named.join(', ')} }`, copy: compiled.copy, merge: compiled.merge, onlyReads: true };
}

function refuse(fields: readonly string[], value: unknown): never {
  const record = value as Record<string, unknown>;
  const wrong =
    typeof value === 'object' && value !== null && fields.find((field) => typeof record[field] !== 'number');
  if (typeof wrong === 'string') throw argumentError(`the field '${wrong}' of a value`, 'a number', record[wrong]);
  throw argumentError('a value', `an object with just the fields that merge names (${fields.join(', ')})`, value);
}
