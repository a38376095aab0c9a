import { scramble } from '../../foundations/support/scramble.js';

export type MapKey = string | number | bigint;

const number = new Float64Array(1);
const words = new Int32Array(number.buffer);

/** FNV-1a. */
function hashText(text: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return hash;
}

function hashNumber(key: number): number {
  // A Map takes -0 for 0, and all NaNs for one.
  if (Number.isNaN(key)) return 0;
  number[0] = key + 0;
  return scramble(words[0]) ^ words[1];
}

export function ownerAmong(size: number, key: MapKey): number {
  return scramble(typeof key === 'number' ? hashNumber(key) : hashText(String(key))) % size;
}
