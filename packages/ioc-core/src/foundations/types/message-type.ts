import { type Codec, ownCodec } from '../codec/own-codec.js';
import type { Schema, SchemaFor, SchemaValue } from '../codec/schema/fields.js';
import { hash, isPlainObject, type ObjectSpec, parseSchema } from '../codec/schema/schema.js';
import { structCodec, structLayout } from '../codec/struct/struct-codec.js';
import { tableCodec } from '../codec/table/table-codec.js';
import { valueCodec } from '../codec/value/value-codec.js';
import type { WireCodec } from '../codec/wire-codec.js';
import { argumentError } from '../support/errors.js';
import { brand, refuseOtherCopy } from '../support/release.js';

const MAX_NAME_LENGTH = 1000;

declare const carries: unique symbol;

/** A type of message that carries a `T`. Made by {@link defineMessage}. */
export interface MessageType<in out T> {
  /** What ranks know the type by. */
  readonly name: string;
  readonly [carries]: { readonly message: (value: T) => T };
}

/** A type of request that carries an `In` and is answered with an `Out`. Made by {@link defineRequest}. */
export interface RequestType<in out In, in out Out> {
  /** What ranks know the type by. */
  readonly name: string;
  readonly [carries]: { readonly request: (value: In) => In; readonly reply: (value: Out) => Out };
}

/** Any message type or request type. */
export interface AnyType {
  /** What ranks know the type by. */
  readonly name: string;
  readonly [carries]: unknown;
}

/** What a handler of the type receives: `Infer<typeof Reading>`. */
export type Infer<Type extends AnyType> =
  Type extends MessageType<infer T>
    ? T
    : Type extends { [carries]: { request: (value: never) => infer In } }
      ? In
      : never;

/** What a request of the type is answered with: `InferReply<typeof Square>`. */
export type InferReply<Type extends AnyType> = Type extends { [carries]: { reply: (value: never) => infer Out } }
  ? Out
  : never;

/** What lies behind a message type or a request type. */
export interface Definition {
  readonly name: string;
  /** Equal on two ranks only when they agree on the kind of type, and on how each side of it is written. */
  readonly fingerprint: string;
  readonly codec: WireCodec;
  /** Only requests have one. */
  readonly replyCodec: WireCodec | undefined;
  /** The schemas that the two codecs were compiled from, if they were. */
  readonly schema: ObjectSpec | undefined;
  readonly replySchema: ObjectSpec | undefined;
}

interface Side {
  readonly codec: WireCodec;
  readonly schema?: ObjectSpec;
}

/** The handle that users hold. Its definition is private, so that nothing else can pass for one. */
class Handle {
  readonly name: string;
  readonly #definition: Definition;

  constructor(name: string, side: Side, reply?: Side) {
    this.name = name;
    this.#definition = {
      name,
      fingerprint: hash(side.codec.fingerprint, reply?.codec.fingerprint),
      codec: side.codec,
      replyCodec: reply?.codec,
      schema: side.schema,
      replySchema: reply?.schema,
    };
    Object.freeze(brand(this));
  }

  static definitionOf(type: unknown): Definition | undefined {
    return typeof type === 'object' && type !== null && #definition in type ? type.#definition : undefined;
  }
}

/** The definition behind a type, or undefined for anything that is not one. */
export function definitionOf(type: unknown): Definition | undefined {
  const definition = Handle.definitionOf(type);
  if (definition === undefined) refuseOtherCopy('the type', type);
  return definition;
}

function quoteName(name: unknown): string {
  if (typeof name !== 'string' || name === '' || name.length > MAX_NAME_LENGTH || !name.isWellFormed()) {
    throw argumentError("a type's name", `a well-formed string of 1 to ${MAX_NAME_LENGTH} characters`, name);
  }
  return JSON.stringify(name);
}

function compileSide(subject: string, format: unknown): Side {
  if (format === undefined) return { codec: valueCodec(subject) };
  // Fields are never functions, so a schema may have fields with these names.
  const { encode, decode } = (format ?? {}) as Record<string, unknown>;
  if (typeof encode === 'function' || typeof decode === 'function') {
    if (typeof encode === typeof decode) return { codec: ownCodec(subject, format as Codec<unknown>) };
    throw argumentError(`the codec of ${subject}`, 'an object with both an encode and a decode function', format);
  }
  const schema = parseSchema(format, `the schema of ${subject}`);
  const layout = structLayout(schema);
  return { codec: layout ? structCodec(subject, schema, layout) : tableCodec(subject, schema), schema };
}

/**
 * Defines a message that carries any value, which arrives as `structuredClone` would give it, or one that your own
 * codec turns into bytes.
 *
 * @example
 * const Settings = defineMessage<{ files: string[]; since: Date }>('settings');
 */
export function defineMessage<T = unknown>(name: string, codec?: Codec<T>): MessageType<T>;
/**
 * Defines a message by its schema: the fastest kind, checked when it is sent, and with its type inferred.
 *
 * @example
 * const Reading = defineMessage('reading', { id: t.int32, value: t.float64 });
 */
export function defineMessage<S extends Schema>(name: string, schema: S): MessageType<SchemaValue<S>>;
/** Defines a message by a schema that describes a type which you have declared already. */
export function defineMessage<T = never>(name: string, schema: SchemaFor<NoInfer<T>>): MessageType<T>;
export function defineMessage(name: string, format?: unknown): object {
  return new Handle(name, compileSide(`message ${quoteName(name)}`, format));
}

interface Sides {
  readonly request?: Schema | Codec<unknown> | undefined;
  readonly reply?: Schema | Codec<unknown> | undefined;
}

type SideValue<S, Key> = Key extends keyof S
  ? S[Key] extends Codec<infer T>
    ? T
    : S[Key] extends Schema
      ? SchemaValue<S[Key]>
      : unknown
  : unknown;

/**
 * Defines a message with an answer. Each side is a schema or a codec, from which its type is inferred, or is left out
 * to carry any value.
 *
 * @example
 * const Square = defineRequest('square', { request: { x: t.float64 }, reply: { y: t.float64 } });
 */
export function defineRequest<S extends Sides>(
  name: string,
  sides: S & Record<Exclude<keyof S, keyof Sides>, never>,
): RequestType<SideValue<S, 'request'>, SideValue<S, 'reply'>>;
/**
 * Defines a message with an answer, both of types that you name. A side that is left out carries any value.
 *
 * @example
 * const Lookup = defineRequest<string, Date[]>('lookup');
 */
export function defineRequest<In = unknown, Out = unknown>(
  name: string,
  sides?: {
    readonly request?: Codec<In> | SchemaFor<NoInfer<In>> | undefined;
    readonly reply?: Codec<Out> | SchemaFor<NoInfer<Out>> | undefined;
  },
): RequestType<In, Out>;
export function defineRequest(name: string, sides: unknown = {}): object {
  const subject = `request ${quoteName(name)}`;
  if (!isPlainObject(sides) || Object.keys(sides).some((key) => key !== 'request' && key !== 'reply')) {
    throw argumentError(`the sides of ${subject}`, 'an object with no keys but request and reply', sides);
  }
  return new Handle(name, compileSide(subject, sides.request), compileSide(`the reply to ${subject}`, sides.reply));
}
