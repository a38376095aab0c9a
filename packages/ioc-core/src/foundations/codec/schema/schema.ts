import { createHash } from 'node:crypto';
import { argumentError, IocError } from '../../support/errors.js';
import { brand, refuseOtherCopy } from '../../support/release.js';
import type { Scalar } from './scalars.js';

/** Keeps a table within the 16-bit offsets of its vtable. */
const MAX_FIELDS = 2000;
const MAX_SCHEMA_DEPTH = 64;

interface Identified {
  /** Equal for equal specs. A hash, so that a part used many times over costs nothing more. */
  readonly signature: string;
  readonly depth: number;
}

export interface ObjectSpec extends Identified {
  readonly kind: 'object';
  readonly fields: readonly (readonly [key: string, spec: Spec])[];
}

/** What a field of `t` stands for. */
export type Spec =
  | ObjectSpec
  | (Identified & { readonly kind: 'scalar'; readonly scalar: Scalar })
  | (Identified & { readonly kind: 'string' })
  | (Identified & { readonly kind: 'array' | 'optional'; readonly inner: Spec });

const specs = new WeakMap<object, Spec>();

export function hash(...parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64url').slice(0, 16);
}

/** The opaque handle that users hold for a spec. */
export function fieldFor(spec: Spec): object {
  if (spec.depth > MAX_SCHEMA_DEPTH) {
    throw new IocError('ERR_IOC_ARGUMENT', `A schema may nest ${MAX_SCHEMA_DEPTH} levels deep at most. Flatten it.`);
  }
  const field = Object.freeze(brand({ kind: spec.kind === 'scalar' ? spec.scalar.name : spec.kind }));
  specs.set(field, spec);
  return field;
}

export function specOf(field: unknown, what: string): Spec {
  const spec = specs.get(field as object);
  if (spec) return spec;
  refuseOtherCopy(what, field);
  throw argumentError(what, 'a field such as t.int32, t.array(…) or t.object({ … })', field);
}

export function objectSpec(fields: ObjectSpec['fields']): ObjectSpec {
  return {
    kind: 'object',
    fields,
    signature: hash(...fields.map(([key, spec]) => [key, spec.signature])),
    depth: 1 + Math.max(0, ...fields.map(([, spec]) => spec.depth)),
  };
}

/** Whether this is an object literal, from any realm, or has no prototype. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Checks a user's schema, and copies it so that later changes have no effect. */
export function parseSchema(schema: unknown, what: string): ObjectSpec {
  if (!isPlainObject(schema) || specs.has(schema) || Object.getOwnPropertySymbols(schema).length > 0) {
    throw argumentError(what, 'a plain object of named fields, such as { id: t.int32 }', schema);
  }
  const entries = Object.entries(schema);
  if (entries.length > MAX_FIELDS) throw argumentError(what, `at most ${MAX_FIELDS} fields`, entries.length);
  return objectSpec(entries.map(([key, field]) => [key, specOf(field, `${JSON.stringify(key)} in ${what}`)]));
}
