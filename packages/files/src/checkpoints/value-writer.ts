import { constants } from 'node:buffer';
import { inspect, types } from 'node:util';
import { FileError, messageOf } from '../support/file-error.js';
import type { FileWriter } from './file-writer.js';
import { ERROR_CLASSES, Tag } from './value-format.js';

// A value comes back through messages, so one that is past their limits would make a save that cannot be opened.
/** A map's updates take two of a message's 500. */
const MOST_LEVELS = 498;
const { MAX_STRING_LENGTH } = constants;
const MOST_ITEMS = 2 ** 26;
const MOST_OBJECTS = 2 ** 24;
const MOST_ARRAY_BYTES = 2 ** 32 - 1;
/** Short of 1 GiB, since a message holds other updates too, and stores some values less tightly. */
const MOST_MIB = 1000;
/** Arrays from this size on do not count towards that. */
const LARGE_ARRAY_BYTES = 2 ** 14;

const unstorable = (what: string): Error => new Error(`It holds ${what}. Keep to what a message can carry.`);

const refused = (value: unknown): Error => unstorable(inspect(value, { depth: -1, breakLength: Infinity }));

/** What the system has not refused is the value's fault, as when a getter throws. */
export function blame(path: string, what: string, cause: unknown): unknown {
  if ((cause as NodeJS.ErrnoException | undefined)?.syscall === 'write') return cause;
  return new FileError('ERR_FILE_ARGUMENT', `${path}: ${what} cannot be saved. ${messageOf(cause)}`, { path, cause });
}

/** Writes values by the rules of any-value messages. */
export class ValueWriter {
  /** Those of the current value, with their numbers. */
  private objects: Map<object, number> | undefined;
  /** The position that the current value must not pass. */
  private limit = 0;

  constructor(
    private readonly out: FileWriter,
    private readonly keysOf: (object: object) => string[] = Object.keys,
  ) {}

  write(value: unknown): void {
    this.objects = undefined;
    this.limit = this.out.position + MOST_MIB * 2 ** 20;
    this.value(value, 1);
  }

  private value(value: unknown, level: number): void {
    const { out } = this;
    if (typeof value === 'number') this.number(value);
    else if (typeof value === 'string') this.string(value);
    else if (typeof value === 'boolean') out.byte(value ? Tag.True : Tag.False);
    else if (typeof value === 'bigint') this.bigint(value);
    else if (value === undefined) out.byte(Tag.Undefined);
    else if (value === null) out.byte(Tag.Null);
    else if (typeof value === 'object') this.reference(value, level);
    else throw refused(value);
    if (out.position > this.limit) throw unstorable(`more than ${MOST_MIB} MiB outside its large typed arrays`);
  }

  private number(value: number): void {
    const small = Object.is(value | 0, value);
    this.out.byte(small ? Tag.Int32 : Tag.Float64);
    if (small) this.out.int32(value);
    // NaNs differ in their bits, and equal states must not.
    else this.out.float64(Number.isNaN(value) ? NaN : value);
  }

  private bigint(value: bigint): void {
    this.out.byte(Tag.BigInt);
    this.out.text(value.toString(16), 'utf8');
  }

  /** UTF-8 has no lone surrogates. */
  private string(text: string): void {
    const wellFormed = (text as string & { isWellFormed(): boolean }).isWellFormed();
    const encoding = wellFormed ? 'utf8' : 'utf16le';
    // Node decodes no more bytes than that. A character takes three at most.
    if (3 * text.length > MAX_STRING_LENGTH && Buffer.byteLength(text, encoding) > MAX_STRING_LENGTH)
      throw unstorable('a string of 512 MiB or more');
    this.out.byte(wellFormed ? Tag.Utf8 : Tag.Utf16);
    this.out.text(text, encoding);
  }

  private reference(value: object, level: number): void {
    const objects = (this.objects ??= new Map<object, number>());
    const number = objects.get(value);
    if (number !== undefined) {
      this.out.byte(Tag.Reference);
      return this.out.count(number);
    }
    if (level > MOST_LEVELS) throw unstorable(`more than ${MOST_LEVELS} levels`);
    if (objects.size === MOST_OBJECTS) throw unstorable(`more than ${MOST_OBJECTS} objects`);
    objects.set(value, objects.size);
    this.object(value, level + 1);
  }

  private object(value: object, level: number): void {
    if (types.isProxy(value)) throw unstorable('a Proxy');
    if (Array.isArray(value)) return this.array(value, level);
    if (ArrayBuffer.isView(value)) return this.bytes(viewNameOf(value), value);
    if (Object.prototype.toString.call(value) === '[object Object]') {
      this.out.byte(Tag.Object);
      return this.properties(value, level);
    }
    if (types.isMap(value)) return this.list(Tag.Map, 2 * value.size, keysAndValues(value), level);
    if (types.isSet(value)) return this.list(Tag.Set, value.size, value, level);
    if (types.isDate(value)) return this.fields(Tag.Date, [value.getTime()], level);
    if (types.isRegExp(value)) return this.fields(Tag.RegExp, [value.source, value.flags], level);
    if (types.isBoxedPrimitive(value)) return this.fields(Tag.Boxed, [value.valueOf()], level);
    if (types.isArrayBuffer(value)) return this.bytes('ArrayBuffer', new DataView(value));
    if (types.isNativeError(value)) return this.error(value, level);
    throw refused(value);
  }

  private array(array: unknown[], level: number): void {
    // Unlike Object.keys, this finds holes and extra properties without making a string of each index.
    const plain = Object.values(array).length === array.length && array.findIndex((_, at) => !(at in array)) < 0;
    if (plain) return this.list(Tag.Array, array.length, array, level);
    this.out.byte(Tag.IrregularArray);
    this.out.count(array.length);
    this.properties(array, level);
  }

  private properties(object: object, level: number): void {
    const keys = this.keysOf(object);
    this.out.count(keys.length);
    for (const key of keys) {
      this.string(key);
      this.value((object as Record<string, unknown>)[key], level);
    }
  }

  private list(tag: Tag, count: number, items: Iterable<unknown>, level: number): void {
    if (count > MOST_ITEMS) throw unstorable(`more than ${MOST_ITEMS} items`);
    this.out.byte(tag);
    this.out.count(count);
    for (const item of items) this.value(item, level);
  }

  private fields(tag: Tag, fields: unknown[], level: number): void {
    this.out.byte(tag);
    for (const field of fields) this.value(field, level);
  }

  private error(error: Error, level: number): void {
    const { name } = ERROR_CLASSES.find((Class) => Class.name === error.name) ?? Error;
    const message = Object.hasOwn(error, 'message') ? String(error.message) : undefined;
    const stack = typeof error.stack === 'string' ? error.stack : undefined;
    const cause = Object.hasOwn(error, 'cause') ? [true, error.cause] : [false];
    this.fields(Tag.Error, [name, message, stack, ...cause], level);
  }

  private bytes(className: string, view: ArrayBufferView): void {
    if (view.byteLength > MOST_ARRAY_BYTES) throw unstorable('an array of 4 GiB or more');
    this.out.byte(Tag.Bytes);
    this.string(className);
    this.out.bytes(view);
    if (view.byteLength >= LARGE_ARRAY_BYTES) this.limit += view.byteLength;
  }
}

function viewNameOf(view: ArrayBufferView): string {
  if (Buffer.isBuffer(view)) return 'Buffer';
  return types.isTypedArray(view) ? view[Symbol.toStringTag] : 'DataView';
}

function* keysAndValues(map: ReadonlyMap<unknown, unknown>): Generator<unknown> {
  for (const entry of map) yield* entry;
}
