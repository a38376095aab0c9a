// A merge with a rule for each field. It is compiled, so that each field is read by its name.
import { BUILT_IN, type BuiltIn } from '../../foundations/codec/combine.js';
import { compileApart, setSource } from '../../foundations/codec/source.js';
import { argumentError } from '../../foundations/support/errors.js';
import { inPlaceSource, type Merger, stepSource } from './merger.js';

export function byField(rules: object): Merger {
  const entries = Object.entries(rules as Record<string, BuiltIn>);
  if (entries.length === 0 || Array.isArray(rules))
    throw argumentError('merge', "'sum', 'min', 'max', a function, or an object such as { n: 'sum' }", rules);
  for (const [field, rule] of entries)
    if (!BUILT_IN.includes(rule))
      throw argumentError(`the merge of the field '${field}'`, "'sum', 'min' or 'max'", rule);
  const fields = entries.map(([field]) => field);
  const scope = { refuse: (value: unknown) => refuse(fields, value) };
  const named = entries.map(([field, rule]) => `${field}: '${rule}'`).sort();
  return { name: `{ ${named.join(', ')} }`, ...(compileApart(scope, sourceOf(entries)) as Omit<Merger, 'name'>) };
}

function sourceOf(entries: readonly [string, BuiltIn][]): string {
  const width = entries.length;
  const each = (source: (at: number, key: string) => string, separator = ' '): string =>
    entries.map(([field], at) => source(at, JSON.stringify(field))).join(separator);
  // Ranks may list the rules in different orders, so a row has its numbers in the order of their names.
  const names = entries.map(([field]) => field).sort();
  const places = entries.map(([field]) => names.indexOf(field));
  // Any other field would be lost.
  const readOr = (declined: string): string => `if (typeof value !== 'object' || value === null) return ${declined};
    let count = 0;
    for (const key in value) count++;
    ${each((at, key) => `const part${at} = value[${key}];`)}
    if (count !== ${width} || ${each((at) => `typeof part${at} !== 'number'`, ' || ')}) return ${declined};`;
  const read = readOr('refuse(value)');
  const mergeInto = (target: (at: number, key: string) => string): string =>
    each((at, key) => `${target(at, key)} = ${stepSource(entries[at][1], target(at, key), `part${at}`)};`);
  const mergeHeld = mergeInto((at) => `rows[held + ${places[at]}]`);
  const parts = each((at) => `part${at}`, ', ');
  // A literal would share its shape with the rules, whose fields are text, and V8 would then box each new number.
  // Pending values are rows of one array, so an update reads one place, and a collection has nothing to copy.
  return `function Stored(${parts}) { ${each((at) => `${setSource('this', entries[at][0], `part${at}`)};`)} }
    Stored.prototype = Object.prototype;
    const get = (numbers, at) => new Stored(${each((at) => `numbers[at + ${places[at]}]`, ', ')});
    const set = (numbers, at, value) => { ${each((at, key) => `numbers[at + ${places[at]}] = value[${key}];`)} };
    const NO_ROWS = new Float64Array(0);
    let rows = NO_ROWS, used = 0;
    return {
      copy(value) { ${read} return new Stored(${parts}); },
      merge(stored, value) { ${read} ${mergeInto((_, key) => `stored[${key}]`)} return stored; },
      pack(values) {
        const numbers = new Float64Array(${width} * values.length);
        for (let index = 0; index < values.length; index++) set(numbers, ${width} * index, values[index]);
        return numbers;
      },
      unpack(numbers) {
        const values = [];
        for (let at = 0; at < numbers.length; at += ${width}) values.push(get(numbers, at));
        return values;
      },
      holder: {
        hold(value) {
          if (used === rows.length) {
            const wider = new Float64Array(2 * used + ${width});
            wider.set(rows);
            rows = wider;
          }
          set(rows, used, value);
          return (used += ${width}) - ${width};
        },
        merge(held, value) { ${read} ${mergeHeld} return held; },
        release: (held) => get(rows, held),
        clear() {
          if (rows.length > 4 * used) rows = NO_ROWS;
          used = 0;
        },
        mergeInPlace: ${inPlaceSource(readOr('false'), mergeHeld)},
      },
    };`;
}

function refuse(fields: readonly string[], value: unknown): never {
  const record = value as Record<string, unknown>;
  const wrong =
    typeof value === 'object' && value !== null && fields.find((field) => typeof record[field] !== 'number');
  if (typeof wrong === 'string') throw argumentError(`the field '${wrong}' of a value`, 'a number', record[wrong]);
  throw argumentError('a value', `an object with just the fields that merge names (${fields.join(', ')})`, value);
}
