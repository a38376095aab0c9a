// Anything that can be thrown, as a value that can travel. A clone of an error would lose its name and its properties.
import { inspect, types } from 'node:util';
import { encode } from './values.js';

interface Property {
  readonly key: string;
  readonly enumerable: boolean;
  readonly thrown: Thrown;
}

export type Thrown = { readonly value: unknown } | { readonly items: Thrown[] } | { readonly error: Property[] };

const DEEPEST = 8;
/** These may belong to the error's class. */
const INHERITED = ['name', 'message', 'stack', 'code'];
const CLASSES = [AggregateError, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];

const isError = (value: unknown): value is Error => value instanceof Error || types.isNativeError(value);

/** What cannot travel is left out of an error, and otherwise described. */
export function capture(thrown: unknown): Thrown {
  try {
    return take(thrown, []);
  } catch {
    return { value: inspect(thrown, { customInspect: false }) };
  }
}

function take(value: unknown, path: unknown[]): Thrown {
  if (path.includes(value) || path.length > DEEPEST) throw new RangeError('The error leads too far.');
  const deeper = [...path, value];
  if (Array.isArray(value) && value.some(isError)) return { items: value.map((item) => take(item, deeper)) };
  if (!isError(value)) {
    encode({ value });
    return { value };
  }
  const keys = new Set([...INHERITED.filter((key) => key in value), ...Object.getOwnPropertyNames(value)]);
  const error = [...keys].flatMap((key): Property[] => {
    try {
      const enumerable = Object.prototype.propertyIsEnumerable.call(value, key);
      return [{ key, enumerable, thrown: take(Reflect.get(value, key), deeper) }];
    } catch {
      return [];
    }
  });
  return { error };
}

export function revive(thrown: Thrown): unknown {
  if ('value' in thrown) return thrown.value;
  if ('items' in thrown) return thrown.items.map(revive);
  const error = new Error();
  for (const { key, enumerable, thrown: part } of thrown.error) {
    Object.defineProperty(error, key, { value: revive(part), enumerable, writable: true, configurable: true });
  }
  return Object.setPrototypeOf(error, (CLASSES.find(({ name }) => name === error.name) ?? Error).prototype);
}
