import { types } from 'node:util';
import { memoized } from '../../support/memoized.js';

/** What structuredClone makes of an object. A `leaf` holds no other value, and is left to V8's serializer. */
export type Kind = 'record' | 'map' | 'set' | 'date' | 'error' | 'buffer' | 'leaf' | 'refused';

/** Node puts symbols with these descriptions on the classes that it clones or transfers in ways of its own. */
const HOST_SYMBOL = /^messaging_(clone|transfer)_symbol$/;

function isNative(value: unknown): value is { name: string } {
  return typeof value === 'function' && /\{\s*\[native code\]\s*\}$/.test(Function.prototype.toString.call(value));
}

/**
 * The standards give their classes a read-only tag, but so may a program. Theirs are iterators, which have no
 * constructor to tell by, or globals that are not enumerable.
 */
function hasStandardTag(prototype: object): boolean {
  const { writable, value: tag } = (Object.getOwnPropertyDescriptor(prototype, Symbol.toStringTag) ?? {}) as {
    writable?: boolean;
    value?: unknown;
  };
  if (writable !== false || typeof tag !== 'string') return false;
  const next: unknown = Object.getOwnPropertyDescriptor(prototype, 'next')?.value;
  if (isNative(next) || (next !== undefined && !Object.hasOwn(prototype, 'constructor') && tag.endsWith(' Iterator')))
    return true;
  if (Object.getOwnPropertyDescriptor(globalThis, tag)?.enumerable !== false) return false;
  return (Reflect.get(globalThis, tag) as { prototype?: unknown } | undefined)?.prototype === prototype;
}

/** Whether this prototype belongs to a class of the engine, of Node or of an addon. */
function isBuiltIn(prototype: object): boolean {
  if (hasStandardTag(prototype)) return true;
  if (Object.getOwnPropertySymbols(prototype).some(({ description = '' }) => HOST_SYMBOL.test(description)))
    return true;
  const constructor: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  return isNative(constructor) && constructor.name !== 'Object';
}

/** Instances of built-in classes keep their state where no property shows it, and would arrive empty. */
const hidesState = memoized((prototype: object): boolean => {
  const parent = Reflect.getPrototypeOf(prototype);
  return isBuiltIn(prototype) || (parent !== null && hidesState(parent));
});

/** Sorts an object that is no proxy, array or view. It runs none of the object's getters. */
export function kindOf(value: object, prototype: object | null): Kind {
  if (prototype !== null && hidesState(prototype)) return builtInKind(value);
  if (prototype !== null && prototype !== Object.prototype) return 'record';
  // Deno has no isExternal.
  const exotic = types.isArgumentsObject(value) || types.isModuleNamespaceObject(value) || types.isExternal?.(value);
  return exotic ? 'refused' : 'record';
}

function builtInKind(value: object): Kind {
  if (types.isDate(value)) return 'date';
  if (types.isMap(value)) return 'map';
  if (types.isSet(value)) return 'set';
  // Some releases of Node make a DOMException a native error, but clone it as what it is.
  if (types.isNativeError(value)) return value instanceof DOMException ? 'refused' : 'error';
  if (types.isArrayBuffer(value)) return 'buffer';
  if (types.isRegExp(value) || (types.isBoxedPrimitive(value) && !types.isSymbolObject(value))) return 'leaf';
  return 'refused';
}
