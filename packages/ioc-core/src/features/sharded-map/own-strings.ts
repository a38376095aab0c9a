// V8 keeps a string that was cut from another as a pointer into that one, which then cannot be collected.
import { ownString, SHORTEST_SLICE } from '../../foundations/codec/text.js';
import type { MapKey } from './owner.js';

/** Copying a text that grows with each merge would take quadratic time. */
const LONGEST_COPIED_JOIN = 256;

/**
 * As `ownString`, for a key. As a property's name it is copied too, but the caller's string then stands for the copy, so that
 * looking it up again compares no characters. That halves the time of counting words that are in memory.
 */
export function ownKey(key: MapKey): MapKey {
  if (typeof key !== 'string' || key.length < SHORTEST_SLICE) return key;
  const holder = Object.create(null) as Record<string, null>;
  holder[key] = null;
  return Object.keys(holder)[0];
}

/** The same for what a program's `merge` has made of two values, if that is a string. */
export function ownResult(result: unknown, stored: unknown, value: unknown): unknown {
  if (typeof result !== 'string') return result;
  if (typeof stored !== 'string' || typeof value !== 'string') return ownString(result);
  if (result.length > LONGEST_COPIED_JOIN && result.length >= stored.length + value.length) return result;
  return result === stored ? stored : result === value ? value : ownString(result);
}
