import type { FileReader } from './file-reader.js';
import { ERROR_CLASSES, Tag } from './value-format.js';

/** Reads what a `ValueWriter` has written. The file's checksum must have been checked. */
export class ValueReader {
  /** Those of the current value, by number. */
  private readonly objects: object[] = [];

  constructor(private readonly input: FileReader) {}

  read(): unknown {
    if (this.objects.length > 0) this.objects.length = 0;
    return this.value();
  }

  private value(): unknown {
    const { input } = this;
    const tag: Tag = input.byte();
    switch (tag) {
      case Tag.Undefined:
        return undefined;
      case Tag.Null:
        return null;
      case Tag.False:
      case Tag.True:
        return tag === Tag.True;
      case Tag.Int32:
        return input.int32();
      case Tag.Float64:
        return input.float64();
      case Tag.BigInt:
        return parseBigInt(input.text('utf8'));
      case Tag.Utf8:
        return input.text('utf8');
      case Tag.Utf16:
        return input.text('utf16le');
      case Tag.Reference:
        return this.objects[input.count()];
      default:
        return this.object(tag);
    }
  }

  private object(tag: Tag): object {
    const { input } = this;
    switch (tag) {
      case Tag.Object:
        return this.properties(this.numbered({}));
      case Tag.IrregularArray:
        return this.properties(this.numbered(new Array<unknown>(input.count())));
      case Tag.Array: {
        const array = this.numbered<unknown[]>([]);
        for (let left = input.count(); left > 0; left--) array.push(this.value());
        return array;
      }
      case Tag.Map: {
        const map = this.numbered(new Map());
        for (let left = input.count(); left > 0; left -= 2) map.set(this.value(), this.value());
        return map;
      }
      case Tag.Set: {
        const set = this.numbered(new Set());
        for (let left = input.count(); left > 0; left--) set.add(this.value());
        return set;
      }
      case Tag.Date:
        return this.numbered(new Date(this.value() as number));
      case Tag.RegExp:
        return this.numbered(new RegExp(this.value() as string, this.value() as string));
      case Tag.Boxed:
        return this.numbered(Object(this.value()) as object);
      case Tag.Error:
        return this.error();
      case Tag.Bytes:
        return this.numbered(viewOf(this.value() as string, input.bytes()));
      default:
        throw new Error(`A value has the unknown tag ${tag}.`);
    }
  }

  private numbered<T extends object>(object: T): T {
    this.objects.push(object);
    return object;
  }

  private properties(object: object): object {
    for (let left = this.input.count(); left > 0; left--) {
      const key = this.value() as string;
      // Assigning to `__proto__` would make no property.
      if (key === '__proto__') define(object, key, this.value(), true);
      else (object as Record<string, unknown>)[key] = this.value();
    }
    return object;
  }

  private error(): Error {
    const name = this.value();
    const Class = ERROR_CLASSES.find((known) => known.name === name) ?? Error;
    const error = this.numbered(new Class(this.value() as string | undefined));
    define(error, 'stack', this.value(), false);
    if (this.value()) define(error, 'cause', this.value(), false);
    return error;
  }
}

function define(object: object, key: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(object, key, { value, enumerable, writable: true, configurable: true });
}

function parseBigInt(hex: string): bigint {
  return hex[0] === '-' ? -parseBigInt(hex.slice(1)) : BigInt(`0x${hex}`);
}

function viewOf(className: string, buffer: ArrayBuffer): object {
  if (className === 'ArrayBuffer') return buffer;
  if (className === 'Buffer') return Buffer.from(buffer);
  const known = /^(DataView|\w+\d\w*Array)$/.test(className);
  const View = known && (Reflect.get(globalThis, className) as (new (buffer: ArrayBuffer) => object) | undefined);
  if (!View) throw new Error(`A value holds a ${className}, which this runtime lacks.`);
  return new View(buffer);
}
