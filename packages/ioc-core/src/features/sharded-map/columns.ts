// How long lists of keys and values travel. The codec would take them item by item, in code that V8 must first compile.
import type { MapKey } from './owner.js';

/** Texts as JSON, numbers as an array, or else the list itself. */
export type Column<Item> = string | Float64Array | Item[];

const FEWEST_PACKED = 64;
const isNumber = (item: unknown): boolean => typeof item === 'number';
const isString = (item: unknown): boolean => typeof item === 'string';

export function packKeys(keys: MapKey[]): Column<MapKey> {
  return keys.length >= FEWEST_PACKED && keys.every(isString) ? JSON.stringify(keys) : packNumbers(keys);
}

export function packNumbers<Item>(items: Item[]): Column<Item> {
  return items.length >= FEWEST_PACKED && items.every(isNumber) ? new Float64Array(items as number[]) : items;
}

export function unpack<Item>(column: Column<Item>): ArrayLike<Item> {
  return (typeof column === 'string' ? JSON.parse(column) : column) as ArrayLike<Item>;
}
