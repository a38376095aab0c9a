import type { MapKey } from './owner.js';

/** Strings of up to this many Latin-1 characters are packed into three words. Longer ones are quicker as properties. */
const LONGEST_PACKED = 12;
/** The words of a slot: three of the key, and one with its length and its index. That one is 0 in a free slot. */
const SLOT = 4;
const LENGTH_BITS = 4;
const FEWEST_SLOTS = 16;
/** Few keys are mostly the same strings over and over, such as those of a column. These are quickest as properties. */
const FEW_KEYS = 4096;
/** In place of a word that has a character beyond Latin-1. Keys that truly have this word are not packed either. */
const WIDE = -1;
export const ABSENT = -1;

/**
 * Gives keys an index. A `Map` hashes a string that was just cut from a line in a call to the runtime, and then follows
 * pointers to the keys that it compares. Here a short key lies in its slot, so a look-up reads one place.
 */
export class KeyIndex {
  private slots = new Int32Array(SLOT * FEWEST_SLOTS);
  private shift = Math.clz32(FEWEST_SLOTS - 1);
  private used = 0;
  private unpacked = 0;
  /** Where most keys are names anyway, one way for all spares the processor a guess for each. */
  private namesAll = true;
  /**
   * Other strings, and those of few keys that have come again. As a property's name a string is copied, and the caller's
   * then stands for the copy. So it keeps no text alive that it was cut from, and looking it up again compares no characters.
   */
  private names: Record<string, number | undefined> | undefined = undefined;
  private readonly numbers = new Map<MapKey, number>();

  get(key: MapKey): number {
    if (typeof key !== 'string') return this.numbers.get(key) ?? ABSENT;
    const isNamed = this.namesAll || key.length > LONGEST_PACKED;
    return (isNamed ? this.names?.[key] : undefined) ?? this.fromSlot(key);
  }

  /** The key is absent. */
  add(key: MapKey, index: number): void {
    if (typeof key !== 'string') return void this.numbers.set(key, index);
    this.namesAll = this.used <= Math.max(FEW_KEYS, this.unpacked);
    const at = this.slotOf(key);
    if (at < 0) {
      this.unpacked++;
      return this.name(key, index);
    }
    this.slots[at + 3] = ((index + 1) << LENGTH_BITS) | (key.length + 1);
    if (2 * SLOT * ++this.used > this.slots.length) this.resize((4 * this.slots.length) / SLOT);
  }

  /** It keeps its size only if it has made use of it, so this costs no more than the keys did. */
  clear(): void {
    this.names = undefined;
    this.unpacked = 0;
    if (this.numbers.size > 0) this.numbers.clear();
    if (this.used === 0) return;
    if (this.slots.length <= SLOT * Math.max(FEWEST_SLOTS, Math.min(16 * this.used, 4096))) this.slots.fill(0);
    else this.allocate(FEWEST_SLOTS);
    this.used = 0;
  }

  private fromSlot(key: string): number {
    const at = this.slotOf(key);
    if (at < 0) return this.names?.[key] ?? ABSENT;
    const index = (this.slots[at + 3] >> LENGTH_BITS) - 1;
    if (this.namesAll && index !== ABSENT) this.name(key, index);
    return index;
  }

  private name(key: string, index: number): void {
    (this.names ??= Object.create(null) as Record<string, number>)[key] = index;
  }

  /** The key's slot, or the free one where it would go. -1 if it cannot be packed. */
  private slotOf(key: string): number {
    if (key.length > LONGEST_PACKED) return -1;
    const { length } = key;
    // The words may overlap. A loop would end at a place that the processor cannot foresee.
    const a = length >= 4 ? wordAt(key, 0) : length === 0 ? 0 : shortWord(key);
    const b = length > 4 ? wordAt(key, length - 4) : 0;
    const c = length > 8 ? wordAt(key, 4) : 0;
    return a === WIDE || b === WIDE || c === WIDE ? -1 : this.probe(a, b, c, length + 1);
  }

  /** Leaves the words in a free slot that it finds. */
  private probe(a: number, b: number, c: number, length: number): number {
    const { slots } = this;
    const hash = a ^ Math.imul(b, 0x85ebca6b) ^ Math.imul(c, 0xc2b2ae35);
    let at = (Math.imul(hash ^ (hash >>> 15), 0x9e3779b1) >>> this.shift) << 2;
    for (let last; (last = slots[at | 3]) !== 0; at = (at + SLOT) & (slots.length - 1)) {
      const differences = (slots[at] ^ a) | (slots[at | 1] ^ b) | (slots[at | 2] ^ c);
      if ((differences | ((last & (2 ** LENGTH_BITS - 1)) ^ length)) === 0) return at;
    }
    slots[at] = a;
    slots[at + 1] = b;
    slots[at + 2] = c;
    return at;
  }

  private allocate(count: number): void {
    this.slots = new Int32Array(SLOT * count);
    this.shift = Math.clz32(count - 1);
  }

  private resize(count: number): void {
    const old = this.slots;
    this.allocate(count);
    for (let at = 0; at < old.length; at += SLOT) {
      // No key has the length 0 here, so each gets a slot of its own.
      if (old[at + 3] !== 0) this.slots[this.probe(old[at], old[at + 1], old[at + 2], 0) + 3] = old[at + 3];
    }
  }
}

function wordAt(key: string, at: number): number {
  return wordOf(key.charCodeAt(at), key.charCodeAt(at + 1), key.charCodeAt(at + 2), key.charCodeAt(at + 3));
}

function shortWord(key: string): number {
  return wordOf(key.charCodeAt(0), key.charCodeAt(key.length >> 1), key.charCodeAt(key.length - 1), 0);
}

function wordOf(a: number, b: number, c: number, d: number): number {
  return (a | b | c | d) > 0xff ? WIDE : (a << 24) | (b << 16) | (c << 8) | d;
}
