import { copyOf } from '../../text/line-cursor.js';

/** Longer texts are seldom keys. */
const LONGEST = 48;
/** When the cache has filled up to little use, it is left out for this many times its capacity. */
const REST = 256;
const PROBES = 8;
const mix = (hash: number, word: number): number => Math.imul(hash ^ (hash >>> 15) ^ word, 0x9e3779b1);
/** For each length up to 16, the four masks that clear the bytes past it. */
const MASKS = Int32Array.from({ length: 17 * 4 }, (_, index) => {
  const bytes = Math.min(4, Math.max(0, (index >> 2) - 4 * (index & 3)));
  return 2 ** (8 * bytes) - 1;
});

/** Makes each distinct short text of a column a string only once. A map then finds it by the hash that it already has. */
export class TextCache {
  /** A table with open addressing, at most a quarter full. Each slot has a string, and its first 16 bytes as four words. */
  private strings: string[] = [];
  private keys = new Int32Array(0);
  /** By how many bits a hash is longer than the number of a slot. */
  private shift = 0;
  private size = 0;
  /** Since it was cleared. */
  private lookUps = 0;
  private resting = 0;

  constructor(private readonly capacity: number) {
    this.clear(64);
  }

  /** `words` is `text` as `narrow` gives it. The part must not be empty. */
  get(text: string, words: DataView, start: number, end: number): string {
    const length = end - start;
    if (length > LONGEST) return copyOf(text, start, end);
    if (this.resting > 0) {
      this.resting--;
      return copyOf(text, start, end);
    }
    const masks = 4 * Math.min(length, 16);
    const a = words.getInt32(start, true) & MASKS[masks];
    const b = words.getInt32(start + 4, true) & MASKS[masks + 1];
    const c = words.getInt32(start + 8, true) & MASKS[masks + 2];
    const d = words.getInt32(start + 12, true) & MASKS[masks + 3];
    let hash = mix(mix(mix(mix(0, a), b), c), d);
    for (let at = end - 4; at > start + 12; at -= 4) hash = mix(hash, words.getInt32(at, true));
    const wordsTellAll = length <= 16 && ((a | b | c | d) & 0x80808080) === 0;

    const { keys, strings } = this;
    this.lookUps = (this.lookUps + 1) & 0x3fffffff;
    const first = hash >>> this.shift;
    for (let slot = first; slot < first + PROBES; slot++) {
      const string = strings[slot];
      const key = 4 * slot;
      const differences = (keys[key] ^ a) | (keys[key + 1] ^ b) | (keys[key + 2] ^ c) | (keys[key + 3] ^ d);
      if (differences === 0 && string.length === length && (wordsTellAll || text.slice(start, end) === string))
        return string;
      if (string.length === 0) return this.add(slot, copyOf(text, start, end), [a, b, c, d]);
    }
    return copyOf(text, start, end);
  }

  private add(slot: number, string: string, key: readonly number[]): string {
    for (let index = 0; index < 4; index++) this.keys[4 * slot + index] = key[index];
    this.strings[slot] = string;
    const slots = this.strings.length - PROBES;
    if (++this.size < slots / 4) return string;
    if (this.size < this.capacity) this.clear(4 * slots);
    else {
      if (this.lookUps < 3 * this.size) this.resting = REST * this.size;
      this.clear(slots);
    }
    return string;
  }

  /** `slots` is a power of two. */
  private clear(slots: number): void {
    this.strings = new Array<string>(slots + PROBES).fill('');
    this.keys = new Int32Array(4 * (slots + PROBES));
    this.shift = Math.clz32(slots) + 1;
    this.size = this.lookUps = 0;
  }
}
