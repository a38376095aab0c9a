import { compileApart } from '../codec/source.js';
import type { Memory, WireCodec } from '../codec/wire-codec.js';

/** What a `StreamHandler` throws when the fault is the payload's, and not the handler's. */
export class Unreadable extends Error {}

type Handle = (memory: Memory, start: number, end: number, source: number) => unknown;
type Bind = (codec: WireCodec, handler: unknown) => Handle;

/** So many take about as long as compiling does. */
const MESSAGES_BEFORE_OWN_CODE = 20_000;

const SOURCE = `return (codec, handler) => (memory, start, end, source) => {
  let value;
  try {
    value = codec.read(memory, start, end, undefined);
  } catch (cause) {
    throw new Unreadable('', { cause });
  }
  return handler(value, source);
};`;

const compileCopy = (): Bind => compileApart({ Unreadable }, SOURCE) as Bind;
const shared = compileCopy();

/**
 * Decodes a message and calls its handler. A busy type gets code of its own for that, into which V8 can inline both,
 * however many other types the program has. A message that the handler does not keep is then never allocated.
 */
export class StreamHandler {
  handle: Handle;
  private untilOwnCode = MESSAGES_BEFORE_OWN_CODE;

  constructor(
    private readonly codec: WireCodec,
    private readonly handler: unknown,
  ) {
    this.handle = shared(codec, handler);
  }

  noteHandled(count: number): void {
    if (this.untilOwnCode > 0 && (this.untilOwnCode -= count) <= 0)
      this.handle = compileCopy()(this.codec, this.handler);
  }
}
