import { copyOf } from '../../text/line-cursor.js';

/** Longer texts are seldom keys. */
const LONGEST = 48;
/** When the cache has filled up to little use, it is left out for this many times its capacity. */
const REST = 256;
const PROBES = 8;
const stir = (hash: number): number => Math.imul(hash ^ (hash >>> 15), 0x9e3779b1);
/** A text of up to this many bytes leaves room for its length in four words. */
const LONGEST_IN_WORDS = 15;
/** For each length, the four masks that clear the bytes past it. */
const MASKS = Int32Array.from({ length: 4 * (LONGEST + 1) }, (_, index) => {
  const bytes = Math.min(4, Math.max(0, Math.min(index >> 2, LONGEST_IN_WORDS) - 4 * (index & 3)));
  return 2 ** (8 * bytes) - 1;
});

/** A block, as `RecordCutter` has it. */
interface Block {
  readonly text: string;
  readonly words: DataView;
}

/** Makes each distinct short text of a column a string only once. A map then finds it by the hash that it already has. */
export class TextCache {
  /** A table with open addressing, about a quarter full. Each slot has a string, and its first bytes and its length as four words. */
  private strings: string[] = [];
  private keys = new Int32Array(0);
  /** By how many bits a hash is longer than the number of a slot. */
  private shift = 0;
  private size = 0;
  /** Since it was cleared. Below 0 while it is left out. */
  private lookUps = 0;

  constructor(private readonly capacity: number) {
    this.clear(256);
  }

  /** The text is not empty. */
  get({ text, words }: Block, start: number, length: number): string {
    if (length > LONGEST || ++this.lookUps < 0) return copyOf(text, start, start + length);
    const masks = length << 2;
    const a = words.getInt32(start, true) & MASKS[masks];
    const b = words.getInt32(start + 4, true) & MASKS[masks + 1];
    const c = words.getInt32(start + 8, true) & MASKS[masks + 2];
    const d = (words.getInt32(start + 12, true) & MASKS[masks + 3]) | (length << 24);
    let hash = Math.imul(a, 0x9e3779b1) ^ Math.imul(b, 0x85ebca6b) ^ Math.imul(c, 0xc2b2ae35) ^ d;
    for (let at = start + length - 4; at > start + 11; at -= 4) hash = (stir(hash) + words.getInt32(at, true)) | 0;
    const { keys, strings } = this;
    for (let slot = (stir(hash) >>> this.shift) | 0, probes = 0; ; slot = (slot + 1) & (strings.length - 1)) {
      const key = slot << 2;
      if (((keys[key] ^ a) | (keys[key + 1] ^ b) | (keys[key + 2] ^ c) | (keys[key + 3] ^ d)) === 0) {
        const wordsTellAll = length <= LONGEST_IN_WORDS && ((a | b | c | d) & 0x80808080) === 0;
        if (wordsTellAll || text.slice(start, start + length) === strings[slot]) return strings[slot];
      }
      if (keys[key + 3] === 0 || ++probes === PROBES)
        return this.put(slot, copyOf(text, start, start + length), a, b, c, d);
    }
  }

  private put(slot: number, string: string, ...key: number[]): string {
    for (let index = 0; index < 4; index++) this.keys[4 * slot + index] = key[index];
    this.strings[slot] = string;
    if (++this.size >= this.strings.length / 4) this.makeRoom();
    return string;
  }

  private makeRoom(): void {
    const isFull = this.size >= this.capacity;
    const rest = isFull && this.lookUps < 3 * this.size ? REST * this.size : 0;
    this.clear(isFull ? this.strings.length : 4 * this.strings.length);
    this.lookUps = 0 - rest;
  }

  /** `slots` is a power of two. */
  private clear(slots: number): void {
    this.strings = new Array<string>(slots).fill('');
    this.keys = new Int32Array(4 * slots);
    this.shift = Math.clz32(slots) + 1;
    this.size = 0;
  }
}
