const PRIMITIVE_BYTES = 8;
const OBJECT_BYTES = 32;

/** About how much memory a value takes. Exact for a typed array. */
export function sizeOf(root: unknown): number {
  const seen = new Set<object>();
  const unvisited: unknown[] = [root];
  let total = 0;
  while (unvisited.length > 0) {
    const value = unvisited.pop();
    if (typeof value !== 'object' || value === null) {
      total += typeof value === 'string' ? value.length : PRIMITIVE_BYTES;
    } else if (!seen.has(value)) {
      seen.add(value);
      if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) {
        total += value.byteLength;
      } else {
        total += OBJECT_BYTES;
        for (const part of value instanceof Map || value instanceof Set ? value : Object.values(value)) {
          unvisited.push(part);
        }
      }
    }
  }
  return total;
}
