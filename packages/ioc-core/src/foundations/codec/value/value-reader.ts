import { MAX_ITEMS, VIEW_CLASSES } from '../arrays.js';
import { Malformed } from '../failures.js';
import type { PayloadReader } from '../primitives.js';
import { readUtf8 } from '../text.js';
import { defineProperty, receivedShape, type ReceivedShape, setProperty, type ValueSource } from './shapes.js';
import { ERROR_CLASSES, MAX_DEPTH, Tag } from './value-format.js';
import { parseBigInt, readWithV8 } from './value-leaves.js';

function entry<T>(list: readonly (T | undefined)[] | undefined, index: number, what: string): T {
  const found = list?.[index];
  if (found === undefined) throw new Malformed(`${what} ${index} is unknown`);
  return found;
}

/** Reads one any-value message. Nothing is allocated on the word of a count: containers grow as their items come. */
export class ValueReader implements ValueSource {
  private objects: object[] | undefined = undefined;
  private shapes: ReceivedShape[] | undefined = undefined;
  private depth = 0;

  constructor(private readonly input: PayloadReader) {}

  adopt<T extends object>(object: T): T {
    if (this.objects === undefined) this.objects = [object];
    else this.objects.push(object);
    return object;
  }

  value(): unknown {
    const { input } = this;
    const tag: Tag = input.byte();
    switch (tag) {
      case Tag.Undefined:
        return undefined;
      case Tag.Null:
        return null;
      case Tag.False:
        return false;
      case Tag.True:
        return true;
      case Tag.Int32:
        return input.view.getInt32(input.take(4), true);
      case Tag.Float64:
        return input.view.getFloat64(input.take(8), true);
      case Tag.Int64:
        return input.view.getBigInt64(input.take(8), true);
      case Tag.BigInt:
        return parseBigInt(this.text(Tag.Utf8));
      case Tag.Utf8:
      case Tag.Utf16:
        return this.text(tag);
      case Tag.Reference:
        return entry(this.objects, input.count(), 'object');
    }
    if (++this.depth > MAX_DEPTH) throw new Malformed(`it nests deeper than ${MAX_DEPTH} levels`);
    const object = tag === Tag.NewShape ? this.newShape().read(this) : this.object(tag);
    this.depth--;
    return object;
  }

  private text(tag: Tag): string {
    const { input } = this;
    if (tag !== Tag.Utf8 && tag !== Tag.Utf16) throw new Malformed('a key is not a string');
    const size = input.count();
    const start = input.take(size);
    if (tag === Tag.Utf8) return readUtf8(input.bytes, start, start + size);
    return input.bytes.toString('utf16le', start, start + size);
  }

  private newShape(): ReceivedShape {
    const shape = receivedShape(this.input);
    if (this.shapes === undefined) this.shapes = [shape];
    else this.shapes.push(shape);
    return shape;
  }

  private object(tag: Tag): object {
    const { input } = this;
    switch (tag) {
      case Tag.KnownShape:
        return entry(this.shapes, input.count(), 'shape').read(this);
      case Tag.Dictionary: {
        const object = this.adopt({});
        for (let left = this.items(); left > 0; left--) setProperty(object, this.text(input.byte()), this.value());
        return object;
      }
      case Tag.Array: {
        const array = this.adopt<unknown[]>([]);
        for (let left = this.items(); left > 0; left--) array.push(this.value());
        return array;
      }
      case Tag.IrregularArray:
        return this.irregularArray();
      case Tag.Map: {
        const map = this.adopt(new Map<unknown, unknown>());
        for (let left = this.items(); left > 0; left -= 2) map.set(this.value(), this.value());
        return map;
      }
      case Tag.Set: {
        const set = this.adopt(new Set<unknown>());
        for (let left = this.items(); left > 0; left--) set.add(this.value());
        return set;
      }
      case Tag.Error:
        return this.error();
      default:
        return this.adopt(this.leaf(tag));
    }
  }

  private leaf(tag: Tag): object {
    const { input } = this;
    switch (tag) {
      case Tag.Date:
        return new Date(input.view.getFloat64(input.take(8), true));
      case Tag.ArrayBuffer: {
        const bytes = input.ownBytes();
        return bytes.length === bytes.buffer.byteLength ? bytes.buffer : new Uint8Array(bytes).buffer;
      }
      case Tag.Buffer: {
        const bytes = input.ownBytes();
        return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
      }
      case Tag.View:
        return input.ownView(entry(VIEW_CLASSES, input.count(), 'typed array class'));
      case Tag.V8:
        return readWithV8(input);
      default:
        throw new Malformed(`tag ${tag} is unknown`);
    }
  }

  private items(): number {
    const count = this.input.count();
    if (count > MAX_ITEMS) throw new Malformed(`a collection claims ${count} items`);
    return count;
  }

  private irregularArray(): unknown[] {
    const { input } = this;
    const array = this.adopt<unknown[]>([]);
    // The greatest length makes V8 store the array sparsely; a middling one would allocate every hole.
    array.length = 2 ** 32 - 1;
    array.length = input.count();
    for (let left = this.items(); left > 0; left--) defineProperty(array, this.text(input.byte()), this.value(), true);
    return array;
  }

  private error(): Error {
    const error = this.adopt(new (entry(ERROR_CLASSES, this.input.count(), 'error class'))());
    const message = this.value();
    if (message !== undefined) defineProperty(error, 'message', message, false);
    error.stack = this.value() as string | undefined;
    if (this.value()) defineProperty(error, 'cause', this.value(), false);
    return error;
  }
}
