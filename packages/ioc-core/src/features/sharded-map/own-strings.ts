// V8 keeps a string that was cut from another as a pointer into that one, which then cannot be collected.
import { ownString } from '../../foundations/codec/text.js';

/** Copying a text that grows with each merge would take quadratic time. */
const LONGEST_COPIED_JOIN = 256;

/** As `ownString`, for what a program's `merge` has made of two values, if that is a string. */
export function ownResult(result: unknown, stored: unknown, value: unknown): unknown {
  if (typeof result !== 'string') return result;
  if (typeof stored !== 'string' || typeof value !== 'string') return ownString(result);
  if (result.length > LONGEST_COPIED_JOIN && result.length >= stored.length + value.length) return result;
  return result === stored ? stored : result === value ? value : ownString(result);
}
