const PRIMITIVE_BYTES = 8;
const OBJECT_BYTES = 32;
const MOST_SHARED_KEYS = 128;

/** About how much memory a value takes. Exact for a typed array. */
export function sizeOf(root: unknown): number {
  if (typeof root !== 'object' || root === null) return bytesOfPrimitive(root);
  return sizeIfFlat(root) ?? sizeOfGraph(root);
}

/** A small record of primitives, as most inputs of tasks are, needs no account of what has been seen. */
function sizeIfFlat(record: object): number | undefined {
  if (Object.getPrototypeOf(record) !== Object.prototype) return undefined;
  let [total, keys] = [OBJECT_BYTES, 0];
  for (const key in record) {
    const value = (record as Record<string, unknown>)[key];
    if (++keys > MOST_SHARED_KEYS || (typeof value === 'object' && value !== null)) return undefined;
    total += bytesOfPrimitive(value);
  }
  return total;
}

function sizeOfGraph(root: object): number {
  const seen = new Set<object>();
  const unvisited: unknown[] = [root];
  let total = 0;
  while (unvisited.length > 0) {
    const value = unvisited.pop();
    if (typeof value !== 'object' || value === null) total += bytesOfPrimitive(value);
    else if (seen.size === seen.add(value).size) continue;
    else if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) total += value.byteLength;
    else {
      total += OBJECT_BYTES;
      for (const part of partsOf(value)) unvisited.push(part);
    }
  }
  return total;
}

function bytesOfPrimitive(value: unknown): number {
  if (typeof value === 'bigint') return Math.max(PRIMITIVE_BYTES, value.toString(16).length >> 1);
  if (typeof value !== 'string') return PRIMITIVE_BYTES;
  // V8 gives every character two bytes if one needs them.
  return /[\u0100-\uffff]/.test(value) ? 2 * value.length : value.length;
}

function partsOf(value: object): Iterable<unknown> {
  if (value instanceof Map || value instanceof Set) return value;
  if (value instanceof Error) return [value.message, value.stack, value.cause, ...(Object.values(value) as unknown[])];
  if (value instanceof RegExp || value instanceof String) return [String(value)];
  if (Array.isArray(value)) return Object.values<unknown>(value);
  // Records of one shape share their keys, but a dictionary's may outweigh its values.
  return Object.keys(value).length > MOST_SHARED_KEYS
    ? (Object.entries(value).flat() as unknown[])
    : (Object.values(value) as unknown[]);
}
