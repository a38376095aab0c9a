import {
  type BuiltIn,
  builtIn,
  checkCombine,
  checkNumeric,
  shapeOf,
  synchronous,
} from '../../foundations/codec/combine.js';
import { Copier } from '../../foundations/codec/copier.js';
import { compile } from '../../foundations/codec/source.js';
import { argumentError } from '../../foundations/support/errors.js';
import { packNumbers, unpack } from './columns.js';
import { byField } from './field-rules.js';
import { type Holder, inPlaceSource, type Merge, type Merger, stepSource } from './merger.js';
import { ownResult } from './own-strings.js';

/** Maps of one rule share their code, so a later one starts with what V8 has made of it. */
const IN_PLACE: Partial<Record<BuiltIn, Holder['mergeInPlace']>> = {};
const itself = (value: unknown): unknown => value;
const decline = (): boolean => false;

/** `given` is the option `merge`. */
export function mergerOf(mapName: string, given: unknown): Merger {
  if (typeof given === 'object' && given !== null) return byField(given);
  const copier = new Copier(`a value of the sharded map ${JSON.stringify(mapName)}`);
  const copy = (value: unknown): unknown => (typeof value === 'number' ? value : copier.copy(value));
  if (given === undefined) return ofWholeValues('none', copy, (_, value) => value);
  checkCombine('merge', given);
  if (typeof given === 'string') return byName(given as BuiltIn, copy);
  const merge = synchronous('merge', given as Merge);
  return ofWholeValues('function', copy, (stored, value) => ownResult(merge(stored, value), stored, value));
}

function ofWholeValues(
  name: string,
  copy: Merger['copy'],
  merge: Merge,
  mergeInPlace: Holder['mergeInPlace'] = decline,
): Merger {
  const holder = { hold: itself, merge, release: itself, clear: decline, mergeInPlace };
  return { name, copy, merge, pack: packNumbers, unpack, holder };
}

function byName(name: BuiltIn, copy: Merger['copy']): Merger {
  const combine = builtIn(name);
  const merge: Merge = (stored, value) => {
    if ((typeof stored === 'number' && typeof value === 'number') || shapeOf(stored) === shapeOf(value))
      return combine(stored, value);
    throw argumentError(`a value for '${name}'`, `${shapeOf(stored)}, as the key's other values are`, value);
  };
  const source = inPlaceSource(
    "if (typeof value !== 'number') return false;",
    `values[index] = ${stepSource(name, 'held', 'value')};`,
  );
  IN_PLACE[name] ??= compile({}, `return ${source};`) as Holder['mergeInPlace'];
  return ofWholeValues(`'${name}'`, (value) => (checkNumeric(name, value), copy(value)), merge, IN_PLACE[name]);
}
