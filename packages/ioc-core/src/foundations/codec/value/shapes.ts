// A shape is the list of an object's keys. A payload spells each one out once, as JSON padded with spaces to whole
// 32-bit words. Both ends cache shapes, but only to save work: no payload depends on an earlier one.
import { Malformed } from '../failures.js';
import type { PayloadReader } from '../primitives.js';
import { compile, entrySource } from '../source.js';

/** Objects with more keys than this, or longer ones, are dictionaries, and their keys are not worth caching. */
const MAX_SHAPE_KEYS = 64;
const MAX_KEY_LENGTH = 64;
/** A cache that reaches this many entries starts again. */
const MAX_CACHED = 4096;
/** Compiling costs about as much as reading this many objects the slow way. */
const COMPILE_AFTER = 200;

/** One node in a tree of keys: the shape whose keys are the path to it. */
export class SentShape {
  words: Int32Array | undefined = undefined;
  /** The last payload to spell this shape out, and its number there. */
  payload = 0;
  index = 0;
  recent: SentShape | undefined = undefined;
  children: Map<string, SentShape> | undefined = undefined;

  constructor(readonly key: string) {}
}

let root = new SentShape('');
let sentCount = 0;

function childOf(parent: SentShape, key: string): SentShape | undefined {
  if (key.length > MAX_KEY_LENGTH) return undefined;
  let child = parent.children?.get(key);
  if (!child) {
    (parent.children ??= new Map()).set(key, (child = new SentShape(key)));
    if (++sentCount === MAX_CACHED) [root, sentCount] = [new SentShape(''), 0];
  }
  return (parent.recent = child);
}

/** The shape with these keys, or undefined for a dictionary. */
export function sentShape(keys: readonly string[]): SentShape | undefined {
  if (keys.length > MAX_SHAPE_KEYS) return undefined;
  let shape: SentShape | undefined = root;
  for (let i = 0; shape !== undefined && i < keys.length; i++) {
    const recent: SentShape | undefined = shape.recent;
    shape = recent !== undefined && recent.key === keys[i] ? recent : childOf(shape, keys[i]);
  }
  return shape;
}

function wordsAt(view: DataView, start: number, count: number): Int32Array {
  const words = new Int32Array(count);
  for (let i = 0; i < count; i++) words[i] = view.getInt32(start + 4 * i, true);
  return words;
}

export function spell(keys: readonly string[]): Int32Array {
  const bytes = Buffer.from(`${JSON.stringify(keys)}   `);
  return wordsAt(new DataView(bytes.buffer), bytes.byteOffset, bytes.length >> 2);
}

/** What a shape needs in order to fill an object. */
export interface ValueSource {
  value(): unknown;
  /** Numbers an object before its contents are read, since they may refer to it. */
  adopt<T extends object>(object: T): T;
}

export function setProperty(object: Record<string, unknown>, key: string, value: unknown): void {
  if (key === '__proto__') defineProperty(object, key, value, true);
  else object[key] = value;
}

export function defineProperty(object: object, key: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(object, key, { value, enumerable, writable: true, configurable: true });
}

export class ReceivedShape {
  private uses = 0;
  private compiled: ((source: ValueSource) => object) | undefined = undefined;

  constructor(
    readonly words: Int32Array,
    private readonly keys: readonly string[],
  ) {}

  read(source: ValueSource): object {
    if (this.compiled !== undefined) return this.compiled(source);
    if (++this.uses === COMPILE_AFTER) this.compile();
    const object = source.adopt({});
    for (const key of this.keys) setProperty(object, key, source.value());
    return object;
  }

  private compile(): void {
    this.compiled = compile(
      {},
      `return function readShape(source) {
        const object = { ${this.keys.map((key) => entrySource(key, 'undefined')).join(', ')} };
        source.adopt(object);
        ${this.keys.map((key) => `object[${JSON.stringify(key)}] = source.value();`).join('\n')}
        return object;
      };`,
    ) as (source: ValueSource) => object;
  }
}

const received = new Map<number, ReceivedShape>();
let latest = new ReceivedShape(spell([]), []);

function matches({ words }: ReceivedShape, view: DataView, start: number, count: number): boolean {
  if (words.length !== count) return false;
  for (let i = 0; i < count; i++) if (words[i] !== view.getInt32(start + 4 * i, true)) return false;
  return true;
}

function parseKeys(json: string): string[] {
  const keys: unknown = JSON.parse(json);
  const isKey = (key: unknown): key is string => typeof key === 'string' && key.length <= MAX_KEY_LENGTH;
  if (Array.isArray(keys) && keys.length <= MAX_SHAPE_KEYS && keys.every(isKey)) return keys;
  throw new Malformed('the keys of an object make no sense');
}

/** Reads a shape that is spelt out. */
export function receivedShape(input: PayloadReader): ReceivedShape {
  const count = input.count();
  const start = input.take(4 * count);
  if (!matches(latest, input.view, start, count)) latest = lookUp(input, start, count);
  return latest;
}

function lookUp({ view, bytes }: PayloadReader, start: number, count: number): ReceivedShape {
  let hash = 0;
  for (let i = 0; i < count; i++)
    hash = Math.imul(hash ^ (hash >>> 15) ^ view.getInt32(start + 4 * i, true), 0x9e3779b1);
  let shape = received.get(hash >> 2);
  if (shape === undefined || !matches(shape, view, start, count)) {
    const keys = parseKeys(bytes.toString('utf8', start, start + 4 * count));
    shape = new ReceivedShape(wordsAt(view, start, count), keys);
    if (received.size === MAX_CACHED) received.clear();
    received.set(hash >> 2, shape);
  }
  return shape;
}
