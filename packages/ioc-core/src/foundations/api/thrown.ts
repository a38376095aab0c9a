// Anything that can be thrown, as a value that can travel. None of this throws, whatever getters do.
import { types } from 'node:util';
import { compact } from '../codec/compact.js';
import { isPlainObject } from '../codec/schema/schema.js';
import { valueCodec } from '../codec/value/value-codec.js';
import { describe, unlessThrown } from '../support/errors.js';

export interface Thrown {
  name: string;
  message: string;
  stack?: string;
  cause?: Part;
  details: [string, Part][];
}

/** Errors are taken apart by hand, since a clone loses their properties. */
type Part = { error: Thrown } | { items: Part[] } | { entries: [string, Part][] } | { value: unknown };

const DEEPEST = 16;
/** Bounds the work on an error that leads to a whole program's state, as one with a socket does. */
const MOST_PARTS = 10_000;
const SAID_ELSEWHERE = new Set(['name', 'message', 'stack', 'cause']);
/** Bun hides on every error where it was made, which the stack says too. */
const POSITION = 'bun' in process.versions ? ['line', 'column', 'originalLine', 'originalColumn', 'sourceURL'] : [];
const CLASSES = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];

export const thrownCodec = valueCodec('an error');

function isError(value: unknown): value is Error {
  return value instanceof Error || types.isNativeError(value);
}

export function summaryOf(thrown: unknown): Omit<Thrown, 'details'> {
  try {
    if (!isError(thrown)) return { name: 'Error', message: typeof thrown === 'string' ? thrown : describe(thrown) };
    const { name, message, stack } = thrown;
    return { name: String(name), message: String(message), stack: typeof stack === 'string' ? stack : undefined };
  } catch {
    return { name: 'Error', message: 'a value that cannot be described' };
  }
}

/** `properties` stand in for the thrown value's own. */
export function capture(thrown: unknown, properties: unknown = thrown): Thrown {
  return new Capture().thrown(thrown, properties, [thrown]);
}

class Capture {
  private partsLeft = MOST_PARTS;

  thrown(thrown: unknown, properties: unknown, path: unknown[]): Thrown {
    const cause = this.property(thrown, 'cause', path);
    // An error's `code` may be a getter of its class.
    const own = unlessThrown(() => ownKeys(properties)) ?? [];
    const keys = new Set([...own, ...(this.property(properties, 'code', path) ? ['code'] : [])]);
    const wanted = [...keys].filter((key) => !SAID_ELSEWHERE.has(key) || (key !== 'cause' && !isError(properties)));
    return { ...summaryOf(thrown), cause, details: this.entries(properties, wanted, path) };
  }

  private entries(object: unknown, keys: string[], path: unknown[]): [string, Part][] {
    return keys.flatMap((key): [string, Part][] => {
      const part = this.property(object, key, path);
      return part ? [[key, part]] : [];
    });
  }

  private property(object: unknown, key: string, path: unknown[]): Part | undefined {
    if (typeof object !== 'object' || object === null) return undefined;
    return unlessThrown(() => (key in object ? this.part(Reflect.get(object, key), path) : undefined));
  }

  /** Throws, or returns nothing, for what cannot travel. */
  private part(value: unknown, path: unknown[]): Part | undefined {
    if (path.includes(value) || path.length > DEEPEST || this.partsLeft-- <= 0) return undefined;
    const deeper = [...path, value];
    if (isError(value)) return { error: this.thrown(value, value, deeper) };
    const isList = Array.isArray(value);
    if (!(isList && value.some(isError))) {
      try {
        return { value: compact(value, thrownCodec) };
      } catch (error) {
        if (!isList && !isPlainObject(value)) throw error;
      }
    }
    const entries = this.entries(value, Object.keys(value as object), deeper);
    return isList ? { items: entries.map(([, part]) => part) } : { entries };
  }
}

function ownKeys(value: unknown): string[] {
  if (typeof value !== 'object' || value === null || Array.isArray(value) || ArrayBuffer.isView(value)) return [];
  const isShown = (key: string): boolean => Object.prototype.propertyIsEnumerable.call(value, key);
  return Object.getOwnPropertyNames(value).filter((key) => !POSITION.includes(key) || isShown(key));
}

export function reviveDetails({ details }: Pick<Thrown, 'details'>): Record<string, unknown> {
  return Object.fromEntries(details.map(([key, part]) => [key, revive(part)]));
}

export function revive(part: Part): unknown {
  if ('value' in part) return part.value;
  if ('items' in part) return part.items.map(revive);
  if ('entries' in part) return reviveDetails({ details: part.entries });
  const { name, message, stack, cause } = part.error;
  // Bun tells errors apart by the class that made them. AggregateError's takes other arguments.
  const Class = CLASSES.find((candidate) => candidate.name === name) ?? Error;
  const error = new Class(message, cause && { cause: revive(cause) });
  if (name === 'AggregateError') Object.setPrototypeOf(error, AggregateError.prototype);
  else if (name !== Class.name) error.name = name;
  error.stack = stack ?? `${name}: ${message}`;
  return Object.defineProperties(error, Object.getOwnPropertyDescriptors(reviveDetails(part.error)));
}
