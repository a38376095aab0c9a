import { sizeOf } from '../../foundations/support/size-of.js';

/** About what an entry takes with a short key and next to no value. */
const ENTRY_BYTES = 128;
const SHORT_KEY = 64;

/** Keeps values up to a total size, and lets the least recently used go first. */
export class LruStore<Value> {
  /** A Map keeps the order of insertion, so the first entry is the oldest. */
  private readonly entries = new Map<string, { value: Value; bytes: number }>();
  private bytes = 0;

  /** With a limit, what is kept is what `compact` makes of a value. If that throws, nothing is. */
  constructor(
    private limit: number,
    private readonly compact: (value: Value) => Value,
  ) {}

  get maxBytes(): number {
    return this.limit;
  }

  set maxBytes(limit: number) {
    const unmeasured = this.limit === Infinity ? [...this.entries] : [];
    this.limit = limit;
    for (const [key] of unmeasured) this.delete(key);
    for (const [key, { value }] of unmeasured) this.add(key, value);
    this.evict();
  }

  get(key: string): { value: Value } | undefined {
    const entry = this.entries.get(key);
    if (entry !== undefined) {
      this.entries.delete(key);
      this.entries.set(key, entry);
    }
    return entry;
  }

  /** For a key that is not there. A value that could never fit is not kept, and evicts nothing. */
  add(key: string, value: Value): void {
    const entry = this.limit === Infinity ? { value, bytes: 0 } : this.measured(key, value);
    if (entry === undefined || entry.bytes > this.limit) return;
    this.entries.set(key, entry);
    this.bytes += entry.bytes;
    this.evict();
  }

  private measured(key: string, given: Value): { value: Value; bytes: number } | undefined {
    try {
      const value = this.compact(given);
      return { value, bytes: Math.max(ENTRY_BYTES, sizeOf(value) + (key.length > SHORT_KEY ? key.length : 0)) };
    } catch {
      return undefined;
    }
  }

  private evict(): void {
    for (const key of this.entries.keys()) {
      if (this.bytes <= this.limit) return;
      this.delete(key);
    }
  }

  private delete(key: string): void {
    this.bytes -= this.entries.get(key)?.bytes ?? 0;
    this.entries.delete(key);
  }
}
