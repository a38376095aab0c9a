import { sizeOf } from '../support/size-of.js';

/** About what an entry takes with a short key and next to no value. */
const ENTRY_BYTES = 128;
const SHORT_KEY = 64;

function excessOf(key: unknown): number {
  return typeof key === 'string' && key.length > SHORT_KEY ? key.length : 0;
}

/** Keeps values up to a total size, and lets the least recently used go first. */
export class LruStore<Key, Value> {
  /** A Map keeps the order of insertion, so the first entry is the oldest. */
  private readonly entries = new Map<Key, { value: Value; bytes: number }>();
  private bytes = 0;

  constructor(private readonly maxBytes: number) {}

  get(key: Key): { value: Value } | undefined {
    const entry = this.entries.get(key);
    if (entry !== undefined) {
      this.entries.delete(key);
      this.entries.set(key, entry);
    }
    return entry;
  }

  /** For a key that is not there. A value that could never fit is not kept, and evicts nothing. */
  add(key: Key, value: Value): void {
    const bytes = this.maxBytes === Infinity ? 0 : Math.max(ENTRY_BYTES, sizeOf(value) + excessOf(key));
    if (bytes > this.maxBytes) return;
    this.entries.set(key, { value, bytes });
    this.bytes += bytes;
    for (const [oldestKey, oldest] of this.entries) {
      if (this.bytes <= this.maxBytes) return;
      this.entries.delete(oldestKey);
      this.bytes -= oldest.bytes;
    }
  }
}
