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
  private named = true;
  /** Where most keys are names anyway, one way for all spares the processor a guess for each. */
  private namesAll = true;
  /**
   * Other strings, and those of few keys that have come again. As a property's name a string is copied, and the caller's
   * then stands for the copy. So it keeps no text alive that it was cut from, and looking it up again compares no characters.
   */
  private names = Object.create(null) as Record<string, number | undefined>;
  private readonly numbers = new Map<MapKey, number>();

  get(key: MapKey): number {
    if (typeof key !== 'string') return this.numbers.get(key) ?? ABSENT;
    const isNamed = key.length > LONGEST_PACKED || this.namesAll;
    return (isNamed ? this.names[key] : undefined) ?? this.fromSlot(key);
  }

  /** The key is absent. */
  add(key: MapKey, index: number): void {
    if (typeof key !== 'string') return void this.numbers.set(key, index);
    this.namesAll = this.used <= Math.max(FEW_KEYS, this.unpacked);
    const at = key.length > LONGEST_PACKED ? -1 : this.slotOf(key);
    if (at < 0) {
      this.unpacked++;
      return this.name(key, index);
    }
    this.slots[at + 3] = ((index + 1) << LENGTH_BITS) | (key.length + 1);
    if (1.5 * SLOT * ++this.used > this.slots.length) this.resize((2 * this.slots.length) / SLOT);
  }

  /** It keeps its size only if it has made use of it, so this costs no more than the keys did. */
  clear(): void {
    if (this.named) this.names = Object.create(null) as Record<string, number>;
    this.named = false;
    this.unpacked = 0;
    if (this.numbers.size > 0) this.numbers.clear();
    if (this.used === 0) return;
    if (this.slots.length <= SLOT * Math.max(FEWEST_SLOTS, Math.min(16 * this.used, 4096))) this.slots.fill(0);
    else this.allocate(FEWEST_SLOTS);
    this.used = 0;
  }

  private fromSlot(key: string): number {
    if (key.length > LONGEST_PACKED) return ABSENT;
    const at = this.slotOf(key);
    if (at < 0) return this.names[key] ?? ABSENT;
    const index = (this.slots[at + 3] >> LENGTH_BITS) - 1;
    if (this.namesAll && index !== ABSENT) this.name(key, index);
    return index;
  }

  private name(key: string, index: number): void {
    this.names[key] = index;
    this.named = true;
  }

  /**
   * The key's slot, or the free one where it would go, in which it leaves the words. -1 if it cannot be packed.
   * In one piece, it is too long for V8 to compile again into each caller.
   */
  private slotOf(key: string): number {
    const { length } = key;
    let a = 0;
    let b = 0;
    let c = 0;
    // The words may overlap. A loop would end at a place that the processor cannot foresee.
    if (length >= 4) a = wordOf(key.charCodeAt(0), key.charCodeAt(1), key.charCodeAt(2), key.charCodeAt(3));
    else if (length > 0) a = wordOf(key.charCodeAt(0), key.charCodeAt(length >> 1), key.charCodeAt(length - 1), 0);
    if (length > 4)
      b = wordOf(
        key.charCodeAt(length - 4),
        key.charCodeAt(length - 3),
        key.charCodeAt(length - 2),
        key.charCodeAt(length - 1),
      );
    if (length > 8) c = wordOf(key.charCodeAt(4), key.charCodeAt(5), key.charCodeAt(6), key.charCodeAt(7));
    if (a === WIDE || b === WIDE || c === WIDE) return -1;
    const { slots } = this;
    let at = this.home(a, b, c);
    for (let last; (last = slots[at | 3]) !== 0; at = (at + SLOT) & (slots.length - 1)) {
      const differences = (slots[at] ^ a) | (slots[at | 1] ^ b) | (slots[at | 2] ^ c);
      if ((differences | ((last & (2 ** LENGTH_BITS - 1)) ^ (length + 1))) === 0) return at;
    }
    slots[at] = a;
    slots[at + 1] = b;
    slots[at + 2] = c;
    return at;
  }

  private home(a: number, b: number, c: number): number {
    const hash = a ^ Math.imul(b, 0x85ebca6b) ^ Math.imul(c, 0xc2b2ae35);
    return (Math.imul(hash ^ (hash >>> 15), 0x9e3779b1) >>> this.shift) << 2;
  }

  private allocate(count: number): void {
    this.slots = new Int32Array(SLOT * count);
    this.shift = Math.clz32(count - 1);
  }

  private resize(count: number): void {
    const old = this.slots;
    this.allocate(count);
    const { slots } = this;
    for (let from = 0; from < old.length; from += SLOT) {
      if (old[from + 3] === 0) continue;
      let at = this.home(old[from], old[from + 1], old[from + 2]);
      while (slots[at + 3] !== 0) at = (at + SLOT) & (slots.length - 1);
      for (let word = 0; word < SLOT; word++) slots[at + word] = old[from + word];
    }
  }
}

function wordOf(a: number, b: number, c: number, d: number): number {
  return (a | b | c | d) > 0xff ? WIDE : (a << 24) | (b << 16) | (c << 8) | d;
}
