import { createHash, hash, type Hash } from 'node:crypto';
import { ownCodec } from '../../../foundations/codec/own-codec.js';
import { encode, type Payload } from '../../../foundations/codec/payload.js';
import { argumentError, unlessThrown } from '../../../foundations/support/errors.js';
import type { Definition } from '../../../foundations/types/message-type.js';
import { isObject, primitiveText, writeCanonicalText } from './canonical-text.js';
import { couldBeRecorded, version1Text } from './version-1-text.js';

/** A task as a journal knows it. */
export interface TaskId {
  /** Of its type's name and its input: 16 bytes, as the characters of a Latin-1 string. Further ones are ignored. */
  readonly digest: string;
  /** How many equal inputs came before it. */
  readonly turn: number;
}

export interface Digests {
  readonly digest: string;
  /** Only if it was asked for, and version 1 could have recorded the input. */
  readonly version1: string | undefined;
}

/** A text up to this length is hashed in one call, which is several times quicker for a short one. */
const SHORT_TEXT = 2 ** 16;
const BYTES = ownCodec('an input', { encode: (bytes) => bytes as Uint8Array, decode: (bytes) => bytes });

/** Makes the digests of one type's inputs. How it does so is part of the stored format. */
export class TaskIds {
  private readonly name: string;

  constructor(
    private readonly type: Definition,
    private readonly key: ((input: unknown) => unknown) | undefined,
  ) {
    this.name = JSON.stringify(type.name);
  }

  /** `payload` is the input's, if it has been encoded. Nothing for an input that cannot be sent, which its task is about to say. */
  digestsOf(input: unknown, payload: Payload | undefined, withVersion1: boolean): Digests | undefined {
    if (this.key) return this.ofText(keyText(this.key(input)), withVersion1);
    return unlessThrown(() => {
      const content = this.contentOf(payload ?? encode(this.type.codec, input).ownArrays());
      return isObject(content)
        ? this.ofObject(content, withVersion1)
        : this.ofText(primitiveText(content), withVersion1);
    });
  }

  private ofText(text: string, withVersion1: boolean): Digests {
    return { digest: sha256(`2${this.name}${text}`), version1: withVersion1 ? sha256(this.name + text) : undefined };
  }

  private ofObject(content: object, withVersion1: boolean): Digests {
    let text = `2${this.name}`;
    let long: Hash | undefined;
    const shares = writeCanonicalText(content, (piece) => {
      if ((text += piece).length < SHORT_TEXT) return;
      (long ??= createHash('sha256')).update(text);
      text = '';
    });
    const digest = long?.update(text).digest('binary') ?? sha256(text);
    return { digest, version1: withVersion1 ? this.version1Digest(content, shares) : undefined };
  }

  /** Nothing for an input that is too deep or too long, as it was for version 1. */
  private version1Digest(content: object, shares: boolean): string | undefined {
    return unlessThrown(() =>
      !shares || couldBeRecorded(content) ? sha256(this.name + version1Text(content)) : undefined,
    );
  }

  /** What the handler would get: without a schema's extra properties, or an instance's class. */
  private contentOf(payload: Payload): unknown {
    const { codec } = this.type;
    // What a program's own codec makes of its bytes may hide its state.
    return payload.decode(codec.fingerprint === BYTES.fingerprint ? BYTES : codec);
  }
}

function keyText(key: unknown): string {
  if (typeof key !== 'string') throw argumentError('what key() returns', 'a string', key);
  return `k${JSON.stringify(key)}`;
}

function sha256(text: string): string {
  return hash('sha256', text, 'binary');
}
