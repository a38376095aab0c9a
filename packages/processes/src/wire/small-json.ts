// Making V8's serializer and deserializer costs more than all else that a small task needs, and JSON costs next to nothing.
import { types } from 'node:util';

const MOST = { objects: 16, items: 32, characters: 1024 };

/** A getter or a hole gives `undefined`, which JSON cannot hold. */
const fieldOf = (object: object, key: string | number): unknown => Object.getOwnPropertyDescriptor(object, key)?.value;

function fits(value: unknown, seen: object[]): boolean {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value === 'string') return value.length <= MOST.characters;
  if (typeof value !== 'object' || value === null) return value === null || typeof value === 'boolean';
  if (types.isProxy(value) || seen.includes(value) || seen.push(value) > MOST.objects || 'toJSON' in value)
    return false;
  const isArray = Array.isArray(value);
  if (isArray ? value.length > MOST.items : Object.getPrototypeOf(value) !== Object.prototype) return false;
  const keys = Object.keys(value);
  if (keys.length > MOST.items || (isArray && keys.length !== value.length)) return false;
  return keys.every((key, index) => fits(fieldOf(value, isArray ? index : key), seen));
}

/** Whether a message is small, and JSON brings each of its fields back as a clone would. */
export function isSmallJson(message: object): boolean {
  const seen: object[] = [];
  return Object.values(message).every((field) => field === undefined || fits(field, seen));
}
