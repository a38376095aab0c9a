import { hash } from 'node:crypto';
import { asReceived } from '../../foundations/codec/compact.js';
import { ownCodec } from '../../foundations/codec/own-codec.js';
import { PayloadWriter } from '../../foundations/codec/payload-writer.js';
import { memoryOf } from '../../foundations/codec/wire-codec.js';
import { argumentError } from '../../foundations/support/errors.js';
import type { Definition } from '../../foundations/types/message-type.js';
import { canonicalText } from './canonical-text.js';

/** A task as a journal knows it. */
export interface TaskId {
  /** Of its type's name and its input: 16 bytes, as the characters of a Latin-1 string. Further ones are ignored. */
  readonly digest: string;
  /** How many equal inputs came before it. */
  readonly turn: number;
}

const FIRST_CAPACITY = 4096;
const BYTES = ownCodec('an input', { encode: (bytes) => bytes as Uint8Array, decode: (bytes) => bytes });

/** Makes the digests of one type's inputs. How it does so is part of the stored format. */
export class TaskIds {
  private readonly prefix: string;
  private readonly out = new PayloadWriter(FIRST_CAPACITY);
  private readonly home = memoryOf(this.out.bytes);

  constructor(
    private readonly type: Definition,
    private readonly key: ((input: unknown) => unknown) | undefined,
  ) {
    this.prefix = JSON.stringify(type.name);
  }

  /** Nothing for an input that cannot be sent, which its task is about to say. */
  digestOf(input: unknown): string | undefined {
    const text = this.key ? this.keyText(this.key(input)) : this.contentText(input);
    return text === undefined ? undefined : hash('sha256', this.prefix + text, 'binary');
  }

  private keyText(key: unknown): string {
    if (typeof key !== 'string') throw argumentError('what key() returns', 'a string', key);
    return `k${JSON.stringify(key)}`;
  }

  /** The content is what the handler would get: without a schema's extra properties, or an instance's class. */
  private contentText(input: unknown): string | undefined {
    const { out } = this;
    const { codec } = this.type;
    try {
      codec.write(out, input);
      const memory = out.bytes.buffer === this.home.bytes.buffer ? this.home : memoryOf(out.bytes);
      // What a program's own codec makes of its bytes may hide its state.
      const reader = codec.fingerprint === BYTES.fingerprint ? BYTES : codec;
      return canonicalText(reader.read(memory, 0, out.position, asReceived(out.attachments)));
    } catch {
      return undefined;
    } finally {
      out.reset();
    }
  }
}
