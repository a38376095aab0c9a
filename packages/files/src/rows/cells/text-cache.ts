import { copyOf } from '../../text/line-cursor.js';

/** Longer texts are seldom keys. */
const LONGEST = 48;
/** When the cache has filled up to little use, it is left out for this many times its capacity. */
const REST = 256;
const PROBES = 8;
const mix = (hash: number, word: number): number =>
  (Math.imul(hash ^ (hash >>> 15), 0x9e3779b1) + Math.imul(word, 0x85ebca6b)) | 0;
/** For each length up to 16, the four masks that clear the bytes past it. */
const MASKS = Int32Array.from({ length: 17 * 4 }, (_, index) => {
  const bytes = Math.min(4, Math.max(0, (index >> 2) - 4 * (index & 3)));
  return 2 ** (8 * bytes) - 1;
});

/** Records, as `RecordCutter` has them. */
interface Batch {
  readonly text: string;
  readonly words: DataView;
  readonly bounds: Int32Array;
  readonly firsts: Int32Array;
  readonly size: number;
}

/** Makes each distinct short text of a column a string only once. A map then finds it by the hash that it already has. */
export class TextCache {
  /** A table with open addressing, about a quarter full. Each slot has a string, and its first 16 bytes as four words. */
  private strings: string[] = [];
  private keys = new Int32Array(0);
  /** By how many bits a hash is longer than the number of a slot. */
  private shift = 0;
  private slots = 0;
  private size = 0;
  /** Since it was cleared. */
  private lookUps = 0;
  private resting = 0;

  constructor(private readonly capacity: number) {
    this.clear(256);
  }

  /** Sets `into[i]` to the text at `place` of record `i`, or to `undefined` if that is empty. */
  read({ text, words, bounds, firsts, size }: Batch, place: number, into: (string | undefined)[]): void {
    if (this.size >= this.slots / 4) this.makeRoom();
    const { keys, strings, shift, slots } = this;
    const longest = this.resting > 0 ? 0 : LONGEST;
    if (this.resting > 0) this.resting -= size;
    else this.lookUps += size;
    for (let record = 0; record < size; record++) {
      const bound = firsts[record] + 2 * place;
      const isThere = bound < firsts[record + 1];
      const start = isThere ? bounds[bound] : 0;
      const length = isThere ? bounds[bound + 1] - start : 0;
      if (length === 0 || length > longest) {
        into[record] = length === 0 ? undefined : copyOf(text, start, start + length);
        continue;
      }
      const masks = 4 * Math.min(length, 16);
      const a = words.getInt32(start, true) & MASKS[masks];
      const b = words.getInt32(start + 4, true) & MASKS[masks + 1];
      const c = words.getInt32(start + 8, true) & MASKS[masks + 2];
      const d = length > 12 ? words.getInt32(start + 12, true) & MASKS[masks + 3] : 0;
      let hash = mix(mix(a, b), mix(c, d));
      for (let at = start + length - 4; at > start + 12; at -= 4) hash = mix(hash, words.getInt32(at, true));
      const wordsTellAll = length <= 16 && ((a | b | c | d) & 0x80808080) === 0;
      for (let slot = hash >>> shift, probes = 0; ; slot = (slot + 1) & (slots - 1)) {
        const string = strings[slot];
        const key = 4 * slot;
        const differences = (keys[key] ^ a) | (keys[key + 1] ^ b) | (keys[key + 2] ^ c) | (keys[key + 3] ^ d);
        if (
          differences === 0 &&
          string.length === length &&
          (wordsTellAll || text.slice(start, start + length) === string)
        )
          into[record] = string;
        else if (string.length > 0 && ++probes < PROBES) continue;
        else into[record] = this.put(slot, copyOf(text, start, start + length), a, b, c, d);
        break;
      }
    }
  }

  private put(slot: number, string: string, ...key: number[]): string {
    for (let index = 0; index < 4; index++) this.keys[4 * slot + index] = key[index];
    this.size++;
    return (this.strings[slot] = string);
  }

  private makeRoom(): void {
    const isFull = this.size >= this.capacity;
    if (isFull && this.lookUps < 3 * this.size) this.resting = REST * this.size;
    this.clear(isFull ? this.slots : 4 * this.slots);
  }

  /** `slots` is a power of two. */
  private clear(slots: number): void {
    this.strings = new Array<string>(slots).fill('');
    this.keys = new Int32Array(4 * slots);
    this.slots = slots;
    this.shift = Math.clz32(slots) + 1;
    this.size = this.lookUps = 0;
  }
}
