// Values as V8 clones them, except that each typed array gets memory of its own, and a large one is not copied on the way.
import { DefaultDeserializer, DefaultSerializer, deserialize, serialize } from 'node:v8';
import { checkNothingEmptied } from './emptied.js';
import { isSmallJson } from './small-json.js';

/** JSON; or V8's bytes, and then those of each large array. */
export type Parts = readonly Uint8Array[];

const LARGE_BYTES = 16 * 1024;
const FIRST_OF_JSON = '{'.charCodeAt(0);
/** Bun has only the two functions. */
const HAS_SERIALIZER = !process.versions.bun;

type ViewClass = new (buffer: ArrayBufferLike) => ArrayBufferView;

const classOf = (view: ArrayBufferView): string =>
  Buffer.isBuffer(view) ? 'Buffer' : (view as Uint8Array)[Symbol.toStringTag];

class Writer extends DefaultSerializer {
  readonly large: Uint8Array[] = [];

  _writeHostObject(view: object): void {
    if (!ArrayBuffer.isView(view)) throw new Error(`#<${view.constructor.name}> could not be cloned.`);
    const bytes = new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
    const name = Buffer.from(classOf(view));
    this.writeUint32(name.length);
    this.writeRawBytes(name);
    this.writeDouble(bytes.length);
    if (bytes.length < LARGE_BYTES) this.writeRawBytes(bytes);
    else this.large.push(bytes);
  }
}

class Reader extends DefaultDeserializer {
  private nextPart = 1;

  constructor(private readonly parts: Parts) {
    super(parts[0]);
  }

  _readHostObject(): ArrayBufferView {
    const name = this.readRawBytes(this.readUint32()).toString();
    const size = this.readDouble();
    const { buffer } = size < LARGE_BYTES ? new Uint8Array(this.readRawBytes(size)) : this.parts[this.nextPart++];
    return name === 'Buffer' ? Buffer.from(buffer) : new (Reflect.get(globalThis, name) as ViewClass)(buffer);
  }
}

/** `what` names the value in the error for one that cannot be cloned. */
export function encode(message: object, what = 'A value'): Parts {
  try {
    if (isSmallJson(message)) return [Buffer.from(JSON.stringify(message))];
    if (!HAS_SERIALIZER) return [serialize(message)];
    const writer = new Writer();
    writer.writeHeader();
    writer.writeValue(message);
    const bytes = writer.releaseBuffer();
    checkNothingEmptied(message, bytes);
    return [bytes, ...writer.large];
  } catch (error) {
    const message = `${what} cannot be sent to another process: ${(error as Error | undefined)?.message}`;
    throw Object.assign(new TypeError(message), { code: 'ERR_PROCESS_ENCODE' });
  }
}

/** Each large part must fill an ArrayBuffer, which the value takes over. */
export function decode(parts: readonly Buffer[]): unknown {
  if (parts[0][0] === FIRST_OF_JSON) return JSON.parse(parts[0].toString());
  if (!HAS_SERIALIZER) return deserialize(parts[0]);
  const reader = new Reader(parts);
  reader.readHeader();
  return reader.readValue();
}
