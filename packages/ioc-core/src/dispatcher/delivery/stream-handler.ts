import { compileApart } from '../../foundations/codec/source.js';
import type { Memory, WireCodec } from '../../foundations/codec/wire-codec.js';
import type { Definition } from '../../foundations/types/message-type.js';

/** What a `StreamHandler` throws when the fault is the payload's, and not the handler's. */
export class Unreadable extends Error {}

type Handle = (memory: Memory, start: number, end: number, source: number) => unknown;

/** So many take about as long as compiling does. */
const MESSAGES_BEFORE_OWN_CODE = 20_000;

/** The same as what the constructor makes. */
const OWN_CODE = `return (memory, start, end, source) => {
  let value;
  try {
    value = codec.read(memory, start, end, undefined);
  } catch (cause) {
    throw new Unreadable('', { cause });
  }
  return handler(value, source);
};`;

/**
 * Decodes a message and calls its handler. A busy type with a schema gets code of its own for that, into which V8 can
 * inline both, however many other types the program has. A message that the handler does not keep is then never allocated.
 */
export class StreamHandler {
  handle: Handle;
  private readonly codec: WireCodec;
  private untilOwnCode: number;

  constructor(
    { codec, schema }: Definition,
    private readonly handler: (message: unknown, source: number) => unknown,
  ) {
    this.codec = codec;
    this.untilOwnCode = schema ? MESSAGES_BEFORE_OWN_CODE : 0;
    this.handle = (memory, start, end, source) => {
      let value: unknown;
      try {
        value = codec.read(memory, start, end, undefined);
      } catch (cause) {
        throw new Unreadable('', { cause });
      }
      return handler(value, source);
    };
  }

  noteHandled(count: number): void {
    if (this.untilOwnCode <= 0) return;
    this.untilOwnCode -= count;
    const { codec, handler } = this;
    if (this.untilOwnCode <= 0) this.handle = compileApart({ codec, handler, Unreadable }, OWN_CODE) as Handle;
  }
}
