import type { TaskId } from './identity/task-id.js';

/** Four of the digest, and the turn plus one, which leaves 0 for an empty slot. */
const KEY_WORDS = 5;
const FIRST_SLOTS = 1024;
const FULLEST = 0.7;

/** A hash table in typed arrays, since a Map takes five times the memory and ends at 2^24 entries. */
export class TaskIndex {
  private keys = new Int32Array(KEY_WORDS * FIRST_SLOTS);
  /** Where a task's record is, or 0. */
  private offsets = new Float64Array(FIRST_SLOTS);
  /** Under turn 0: how many inputs have had this digest. */
  private seen = new Uint32Array(FIRST_SLOTS);
  private count = 0;
  /** The key that is looked for. */
  private readonly key = new Int32Array(KEY_WORDS);

  /** Notes a record whose digest lies in `view` at `start`. */
  set(view: DataView, start: number, turn: number, offset: number): void {
    for (let word = 0; word < 4; word++) this.key[word] = view.getInt32(start + 4 * word, true);
    this.key[4] = turn + 1;
    const slot = this.claim();
    this.offsets[slot] = offset;
  }

  /** -1 for a task that is not recorded. */
  offsetOf({ digest, turn }: TaskId): number {
    this.aimAt(digest, turn);
    return this.offsets[this.find()] || -1;
  }

  nextTurn(digest: string): number {
    this.aimAt(digest, 0);
    const slot = this.claim();
    return this.seen[slot]++;
  }

  private aimAt(digest: string, turn: number): void {
    const byte = (index: number): number => digest.charCodeAt(index);
    for (let at = 0; at < 16; at += 4)
      this.key[at / 4] = byte(at) | (byte(at + 1) << 8) | (byte(at + 2) << 16) | (byte(at + 3) << 24);
    this.key[4] = turn + 1;
  }

  /** The key's slot, or the empty one where it would go. */
  private find(): number {
    const { keys, key } = this;
    const mask = this.offsets.length - 1;
    for (let slot = (key[0] + Math.imul(key[4], 0x9e3779b1)) & mask; ; slot = (slot + 1) & mask) {
      const at = slot * KEY_WORDS;
      if (keys[at + 4] === 0) return slot;
      let word = 0;
      while (word < KEY_WORDS && keys[at + word] === key[word]) word++;
      if (word === KEY_WORDS) return slot;
    }
  }

  private claim(): number {
    if (this.count > FULLEST * this.offsets.length) this.grow();
    const slot = this.find();
    if (this.keys[slot * KEY_WORDS + 4] === 0) {
      this.keys.set(this.key, slot * KEY_WORDS);
      this.count++;
    }
    return slot;
  }

  private grow(): void {
    const { keys, offsets, seen, key } = this;
    const wanted = key.slice();
    this.keys = new Int32Array(2 * keys.length);
    this.offsets = new Float64Array(2 * offsets.length);
    this.seen = new Uint32Array(2 * seen.length);
    for (let old = 0; old < offsets.length; old++) {
      for (let word = 0; word < KEY_WORDS; word++) key[word] = keys[old * KEY_WORDS + word];
      if (key[4] === 0) continue;
      const slot = this.find();
      this.keys.set(key, slot * KEY_WORDS);
      this.offsets[slot] = offsets[old];
      this.seen[slot] = seen[old];
    }
    key.set(wanted);
  }
}
