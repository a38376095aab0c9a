import type { MapKey } from './owner.js';

/** Strings of up to this many Latin-1 characters are packed into three words. Longer ones are quicker in a `Map`. */
const LONGEST_PACKED = 12;
/** The words of a slot: three of the key, and one with its length and its index. That one is 0 in a free slot. */
const SLOT = 4;
const LENGTH_BITS = 4;
const FEWEST_SLOTS = 16;
export const ABSENT = -1;

/**
 * Gives keys an index. A `Map` hashes a string that was just cut from a line in a call to the runtime, and then follows
 * pointers to the keys that it compares. Here a short key lies in its slot, so a look-up reads one place.
 */
export class KeyIndex {
  private slots = new Int32Array(SLOT * FEWEST_SLOTS);
  private shift = Math.clz32(FEWEST_SLOTS - 1);
  private used = 0;
  private readonly others = new Map<MapKey, number>();

  get(key: MapKey): number {
    const at = this.slotOf(key);
    if (at < 0) return this.others.get(key) ?? ABSENT;
    return (this.slots[at + 3] >>> LENGTH_BITS) - 1;
  }

  set(key: MapKey, index: number): void {
    const at = this.slotOf(key);
    if (at < 0) return void (index === ABSENT ? this.others.delete(key) : this.others.set(key, index));
    const isNew = this.slots[at + 3] === 0;
    this.slots[at + 3] = ((index + 1) << LENGTH_BITS) | ((key as string).length + 1);
    if (isNew && 2 * SLOT * ++this.used > this.slots.length) this.resize((4 * this.slots.length) / SLOT);
  }

  /** It keeps its size only if it has made use of it, so this costs no more than the keys did. */
  clear(): void {
    if (this.others.size > 0) this.others.clear();
    if (this.used === 0) return;
    if (this.slots.length <= SLOT * Math.max(FEWEST_SLOTS, Math.min(16 * this.used, 4096))) this.slots.fill(0);
    else this.allocate(FEWEST_SLOTS);
    this.used = 0;
  }

  /** The key's slot, or the free one where it would go. -1 if it cannot be packed. */
  private slotOf(key: MapKey): number {
    if (typeof key !== 'string' || key.length > LONGEST_PACKED) return -1;
    let a = 0;
    let b = 0;
    let c = 0;
    for (let at = 0; at < key.length; at++) {
      const code = key.charCodeAt(at);
      if (code > 0xff) return -1;
      if ((at & 3) === 0) {
        c = b;
        b = a;
        a = code;
      } else a = (a << 8) | code;
    }
    return this.probe(a, b, c, key.length + 1);
  }

  /** Leaves the words in a free slot that it finds. */
  private probe(a: number, b: number, c: number, length: number): number {
    const { slots } = this;
    let at = SLOT * (mix(a ^ mix(b ^ mix(c))) >>> this.shift);
    for (let last; (last = slots[at + 3]) !== 0; at = at + SLOT < slots.length ? at + SLOT : 0) {
      const alike = slots[at] === a && slots[at + 1] === b && slots[at + 2] === c;
      if (alike && (last & (2 ** LENGTH_BITS - 1)) === length) return at;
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

function mix(word: number): number {
  return Math.imul(word ^ (word >>> 15), 0x9e3779b1);
}
