/** MurmurHash3's finalizer: neighbouring integers give unrelated ones, from 0 to 2³² - 1. */
export function scramble(integer: number): number {
  let bits = Math.imul(integer ^ (integer >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}
