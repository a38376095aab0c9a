import { types } from 'node:util';
import { typedArrayName, VIEW_CLASSES, VIEW_NAMES } from './arrays.js';
import { copyOf } from './compact.js';
import { compile, entrySource } from './source.js';
import { setProperty } from './value/shapes.js';
import { valueCodec } from './value/value-codec.js';
import { kindOf } from './value/value-kind.js';
import type { WireCodec } from './wire-codec.js';
import { ownString } from './text.js';

const MOST_OBJECTS = 32;
const MOST_PARTS = 64;
const MOST_VIEW_BYTES = 2 ** 16;
const MOST_SHAPES = 8;
/** Compiling costs about as much as copying this many records the slow way. */
const COMPILE_AFTER = 200;
/** In place of a copy: the value is for the codec to copy, or to refuse. */
const UNFIT = Symbol('unfit');
const { isProxy } = types;

/** `seen` has the objects of the value that were met so far, unless this is its root. */
type CopyShape = (record: object, seen: object[] | undefined) => unknown;

/**
 * Gives a value as another rank would get it. A small tree of records, arrays and typed arrays is copied directly, which
 * is many times faster than the codec. Any other is read again, from its start, by the codec.
 */
export class Copier {
  private readonly codec: WireCodec;
  private readonly shapes: CopyShape[] = [];
  private slowRecords = 0;
  /** Whether an object has been met inside another. */
  private nested = false;

  constructor(subject: string) {
    this.codec = valueCodec(subject);
  }

  copy(value: unknown): unknown {
    try {
      const copy = this.part(value, undefined);
      if (copy !== UNFIT) return copy;
    } catch {
      // A getter threw, which the codec reports with the way to it.
    }
    return copyOf(value, this.codec);
  }

  /** The same for a list that is this call's own. Items that hold no objects share nothing, and are copied one by one. */
  copyList(items: unknown[]): unknown[] {
    const copies = [];
    this.nested = false;
    try {
      for (let copy; copies.length < items.length; copies.push(copy)) {
        const item = items[copies.length];
        if (ArrayBuffer.isView(item) || (copy = this.part(item, undefined)) === UNFIT || this.nested) break;
      }
    } catch {
      // As above.
    }
    return copies.length === items.length ? copies : copyOf(items, this.codec);
  }

  private part(value: unknown, seen: object[] | undefined): unknown {
    if (typeof value === 'object') return value === null ? null : this.object(value, seen);
    if (typeof value === 'string') return ownString(value);
    return typeof value === 'function' || typeof value === 'symbol' ? UNFIT : value;
  }

  private object(value: object, seen: object[] | undefined): unknown {
    if (seen !== undefined) this.nested = true;
    if (seen !== undefined && (seen.includes(value) || seen.push(value) > MOST_OBJECTS)) return UNFIT;
    if (isProxy(value)) return UNFIT;
    if (Array.isArray(value)) return this.array(value, seen);
    if (ArrayBuffer.isView(value)) return copyView(value);
    for (let at = 0; at < this.shapes.length; at++) {
      const copy = this.shapes[at](value, seen);
      if (copy !== undefined) return copy;
    }
    return this.record(value, seen ?? [value]);
  }

  private array(array: unknown[], seen: object[] | undefined): unknown {
    const { length } = array;
    // Nothing cheaper finds the properties that an array has beside its items.
    if (length > MOST_PARTS || Object.keys(array).length !== length) return UNFIT;
    const copy = new Array<unknown>(length);
    for (let at = 0; at < length; at++) {
      const item = array[at];
      if (typeof item === 'number') copy[at] = item;
      else if (!(at in array) || (copy[at] = this.part(item, (seen ??= [array]))) === UNFIT) return UNFIT;
    }
    return copy;
  }

  private record(record: object, seen: object[]): unknown {
    const prototype = Object.getPrototypeOf(record) as object | null;
    if (prototype !== Object.prototype && kindOf(record, prototype) !== 'record') return UNFIT;
    const keys = Object.keys(record);
    // What only looks like a record, such as `arguments`, starts with an index if with anything.
    if (keys.length === 0 || keys[0] === '0' || keys.length > MOST_PARTS) return UNFIT;
    if (prototype === Object.prototype && this.shapes.length < MOST_SHAPES && ++this.slowRecords % COMPILE_AFTER === 0)
      this.shapes.push(compileShape(keys, (value, seen) => this.part(value, seen)));
    const copy = {};
    for (const key of keys) {
      const part = this.part((record as Record<string, unknown>)[key], seen);
      if (part === UNFIT) return UNFIT;
      setProperty(copy, key, part);
    }
    return copy;
  }
}

function copyView(view: ArrayBufferView): unknown {
  const name = typedArrayName(view);
  // An empty one may be detached.
  if (name === undefined || Buffer.isBuffer(view) || view.byteLength === 0 || view.byteLength > MOST_VIEW_BYTES)
    return UNFIT;
  const View = VIEW_CLASSES[VIEW_NAMES.indexOf(name)] as Uint8ArrayConstructor | undefined;
  return View ? new View(view as Uint8Array) : UNFIT;
}

/** For plain records with just these keys, in this order. It gives `undefined` for any other object. */
function compileShape(keys: readonly string[], part: (value: unknown, seen: object[]) => unknown): CopyShape {
  const read = (key: string, at: number): string => `let part${at} = record[${JSON.stringify(key)}];`;
  const copy = (_: string, at: number): string =>
    `if (typeof part${at} !== 'number' && (part${at} = part(part${at}, (seen ??= [record]))) === UNFIT) return UNFIT;`;
  return compile(
    { keys, part, UNFIT },
    `return function copyShape(record, seen) {
      let count = 0;
      for (const key in record) if (count === ${keys.length} || key !== keys[count++]) return undefined;
      if (count < ${keys.length}) return undefined;
      ${keys.map(read).join('\n')}
      // After the reads, V8 knows the answer without asking.
      if (Object.getPrototypeOf(record) !== Object.prototype) return undefined;
      ${keys.map(copy).join('\n')}
      return { ${keys.map((key, at) => entrySource(key, `part${at}`)).join(', ')} };
    };`,
  ) as CopyShape;
}
