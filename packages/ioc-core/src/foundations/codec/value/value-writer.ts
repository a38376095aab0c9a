import { types } from 'node:util';
import { checkItemCount } from '../arrays.js';
import { Misfit, mismatch, tooLarge, within } from '../failures.js';
import type { PayloadWriter } from '../payload-writer.js';
import { writeByte, writeCount } from '../primitives.js';
import { sentShape, type SentShape, spell } from './shapes.js';
import { ERROR_CLASSES, MAX_DEPTH, MAX_OBJECTS, Tag } from './value-format.js';
import { kindOf } from './value-kind.js';
import * as leaves from './value-leaves.js';

/** Up to this many objects, searching a list is quicker than hashing. */
const FEW_OBJECTS = 16;
const DATA = 'data that can be cloned to another process';
const { isProxy } = types;

let payloads = 0;

const changed = (): Misfit => new Misfit('A getter removed a property while the message was being read.');

/** Writes one any-value message, by the rules of structuredClone. */
export class ValueWriter {
  private readonly payload = ++payloads;
  private shapes = 0;
  private depth = 0;
  private few: object[] | undefined = undefined;
  private many: Map<object, number> | undefined = undefined;

  constructor(private readonly out: PayloadWriter) {}

  value(value: unknown): void {
    const { out } = this;
    if (typeof value === 'number') leaves.writeNumber(out, value);
    else if (typeof value === 'string') leaves.writeString(out, value);
    else if (value === null) writeByte(out, Tag.Null);
    else if (typeof value === 'object') this.object(value);
    else if (typeof value === 'boolean') writeByte(out, value ? Tag.True : Tag.False);
    else if (value === undefined) writeByte(out, Tag.Undefined);
    else if (typeof value === 'bigint') leaves.writeBigInt(out, value);
    else throw mismatch(DATA, value);
  }

  /** The number of an object met before. A new one gets the next number, and this gives -1. */
  private recall(object: object): number {
    const { few } = this;
    if (few === undefined) {
      this.few = [object];
      return -1;
    }
    if (few.length < FEW_OBJECTS) {
      const index = few.indexOf(object);
      if (index < 0) few.push(object);
      return index;
    }
    const many = (this.many ??= new Map(few.map((each, index) => [each, index])));
    const index = many.get(object);
    if (index !== undefined) return index;
    if (many.size === MAX_OBJECTS) throw tooLarge(`The message holds over ${MAX_OBJECTS} objects`);
    many.set(object, many.size);
    return -1;
  }

  private object(value: object): void {
    const index = this.recall(value);
    if (index >= 0) return leaves.writeTagged(this.out, Tag.Reference, index);
    if (++this.depth > MAX_DEPTH) throw tooLarge(`The message nests deeper than ${MAX_DEPTH} levels`);
    if (isProxy(value)) throw new Misfit('A Proxy cannot be cloned. Send a plain copy of its data.');
    if (Array.isArray(value)) this.array(value);
    else if (ArrayBuffer.isView(value)) leaves.writeView(this.out, value);
    else {
      const prototype = Object.getPrototypeOf(value) as object | null;
      const keys = prototype === Object.prototype ? Object.keys(value) : undefined;
      // An arguments object has that prototype too, but starts with an index if with anything.
      if (keys !== undefined && keys.length > 0 && keys[0] !== '0') this.record(value, keys);
      else this.instance(value, prototype);
    }
    this.depth--;
  }

  private instance(value: object, prototype: object | null): void {
    switch (kindOf(value, prototype)) {
      case 'record':
        return this.record(value, Object.keys(value));
      case 'map': {
        const items: unknown[] = [];
        Map.prototype.forEach.call(value, (item, key) => items.push(key, item));
        return this.list(Tag.Map, items);
      }
      case 'set':
        return this.list(Tag.Set, [...Set.prototype.values.call(value)]);
      case 'date':
        return leaves.writeFloat(this.out, Tag.Date, Date.prototype.getTime.call(value));
      case 'error':
        return this.error(value as Error);
      case 'buffer':
        return leaves.writeArrayBuffer(this.out, value as ArrayBuffer);
      case 'leaf':
        return leaves.writeWithV8(this.out, value);
      case 'refused':
        throw mismatch(DATA, value);
    }
  }

  private record(object: object, keys: string[]): void {
    const shape = sentShape(keys);
    if (shape !== undefined) this.shape(shape, keys);
    else leaves.writeTagged(this.out, Tag.Dictionary, keys.length);
    let i = 0;
    try {
      for (; i < keys.length; i++) {
        const value = (object as Record<string, unknown>)[keys[i]];
        if (value === undefined && !Object.hasOwn(object, keys[i])) throw changed();
        if (shape === undefined) leaves.writeString(this.out, keys[i]);
        this.value(value);
      }
    } catch (error) {
      throw within(error, keys[i]);
    }
  }

  private shape(shape: SentShape, keys: string[]): void {
    const { out } = this;
    if (shape.payload === this.payload) return leaves.writeTagged(out, Tag.KnownShape, shape.index);
    shape.payload = this.payload;
    shape.index = this.shapes++;
    const words = (shape.words ??= spell(keys));
    const count = words.length;
    leaves.writeTagged(out, Tag.NewShape, count);
    out.reserve(4 * count);
    const { view, position } = out;
    for (let i = 0; i < count; i++) view.setInt32(position + 4 * i, words[i], true);
    out.position = position + 4 * count;
  }

  private array(array: unknown[]): void {
    const { length } = array;
    // Unlike Object.keys, this finds extra properties without making a string of every index.
    const values = Object.values(array);
    let dense = values.length === length;
    for (let i = 0; dense && i < length; i++) dense = i in array;
    if (dense) return this.list(Tag.Array, values);

    const keys = Object.keys(array);
    if (keys.length !== values.length) throw changed();
    checkItemCount(keys.length);
    leaves.writeTagged(this.out, Tag.IrregularArray, length);
    writeCount(this.out, keys.length);
    for (let i = 0; i < keys.length; i++) {
      leaves.writeString(this.out, keys[i]);
      this.child(keys[i], values[i]);
    }
  }

  private list(tag: Tag, items: unknown[]): void {
    checkItemCount(items.length);
    leaves.writeTagged(this.out, tag, items.length);
    let i = 0;
    try {
      for (; i < items.length; i++) this.value(items[i]);
    } catch (error) {
      throw within(error, tag === Tag.Map ? i >> 1 : i);
    }
  }

  /** By hand, because a cause may share objects with the rest of the message. */
  private error(error: Error): void {
    const { name, stack } = error;
    const message = Object.getOwnPropertyDescriptor(error, 'message');
    const cause = Object.getOwnPropertyDescriptor(error, 'cause');
    const hasCause = cause !== undefined && 'value' in cause;
    const index = ERROR_CLASSES.findIndex((Class) => Class.name === name);
    leaves.writeTagged(this.out, Tag.Error, Math.max(0, index));
    this.value(message !== undefined && 'value' in message ? String(message.value) : undefined);
    this.value(typeof stack === 'string' ? stack : undefined);
    this.value(hasCause);
    if (hasCause) this.child('cause', cause.value);
  }

  private child(key: string, value: unknown): void {
    try {
      this.value(value);
    } catch (error) {
      throw within(error, key);
    }
  }
}
