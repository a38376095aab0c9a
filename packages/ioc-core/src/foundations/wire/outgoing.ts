import { compileApart } from '../codec/source.js';
import { NO_PAYLOAD, type WireCodec } from '../codec/wire-codec.js';
import { memoized } from '../support/memoized.js';
import { Kind } from './record.js';
import type { RecordWriter } from './record-writer.js';

/** Adds a message to the batch, and returns its size. */
type AddMessage = (this: Outgoing, batch: RecordWriter, value: unknown) => number;

/** A type as this rank sends it. */
export interface Outgoing {
  /** What the program holds. */
  readonly type: object;
  readonly id: number;
  readonly name: string;
  readonly fingerprint: string;
  readonly codec: WireCodec;
  readonly replyCodec: WireCodec | undefined;
  readonly addMessage: AddMessage;
}

interface Described extends Pick<Outgoing, 'name' | 'fingerprint' | 'codec' | 'replyCodec'> {
  readonly schema?: object | undefined;
}

function addAnyMessage(this: Outgoing, batch: RecordWriter, value: unknown): number {
  return batch.add(Kind.Message, this.id, this.codec, value);
}

/** A schema gets code of its own, into which V8 can inline its codec, however many other types the program has. */
const adderOf = memoized((codec: WireCodec) => {
  const source = `return function (batch, value) { return batch.add(${Kind.Message}, this.id, codec, value); };`;
  return compileApart({ codec }, source) as AddMessage;
});

export function outgoingOf(type: object, id: number, definition: Described): Outgoing {
  const { name, fingerprint, codec, replyCodec, schema } = definition;
  const addMessage = schema === undefined || replyCodec !== undefined ? addAnyMessage : adderOf(codec);
  return { type, id, name, fingerprint, codec, replyCodec, addMessage };
}

/** No program has this type. With the shape of the others, it spares a stream a check. */
export const NO_TYPE = outgoingOf({}, 0, { name: '', fingerprint: '', codec: NO_PAYLOAD, replyCodec: undefined });
