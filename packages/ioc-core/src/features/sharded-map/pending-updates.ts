import { ownString } from '../../foundations/codec/text.js';
import { sizeOf } from '../../foundations/support/size-of.js';
import { ABSENT, KeyIndex } from './key-index.js';
import type { Merger } from './merger.js';
import { type MapKey, ownerAmong } from './owner.js';

/** For one owner: keys to delete, and then updates, side by side. */
export interface Changes {
  readonly deleted: MapKey[];
  readonly keys: MapKey[];
  readonly values: unknown[];
}

const MOST_BYTES = 8 * 2 ** 20;
/** About what an entry takes beside its key's characters and an object's contents. */
const ENTRY_BYTES = 64;
/** In place of a value that has been taken, or whose key has been deleted since. */
const GONE = Symbol('gone');
const FEW_PARTS = 16;
const SHORT_STRING = 16;
const TRUSTED_AFTER = 256;
/** A prime, which few patterns of keys are in step with. */
const SAMPLE_EVERY = 13;

/** This rank's changes that have not left yet, merged by key. */
export class PendingUpdates {
  /** With an index in place of the value, an update of a known key takes one look-up and not two. */
  readonly indices = new KeyIndex();
  values: unknown[] = [];
  /** Until they are taken, their `values` are such indices. */
  private readonly byOwner = new Map<number, Changes>();
  private bytes = 0;
  private smallInARow = 0;

  /** `onOwner` hears of each owner that had no change waiting. */
  constructor(
    private readonly size: number,
    private readonly merger: Merger,
    private readonly owners: { onOwner(owner: number): void },
  ) {
    // V8 throws away the code that has taken a field for constant, when it first changes.
    this.reset();
  }

  get empty(): boolean {
    return this.byOwner.size === 0;
  }

  get full(): boolean {
    return this.bytes >= MOST_BYTES;
  }

  /** The caller may change the value as soon as this returns. */
  add(key: MapKey, given: unknown): void {
    // A getter may change the map, so the copy comes before the look-up.
    const value = this.merger.copy(given);
    const index = this.indices.get(key);
    if (index === ABSENT || this.values[index] === GONE) this.addChange(key, index, value);
    else this.mergeAt(index, value);
  }

  delete(key: MapKey): void {
    this.changesFor(key).deleted.push(typeof key === 'string' ? ownString(key) : key);
    const index = this.indices.get(key);
    if (index !== ABSENT) this.values[index] = GONE;
  }

  take(owner: number): Changes | undefined {
    const changes = this.byOwner.get(owner);
    if (changes === undefined || this.byOwner.size === 1) return changes && this.takeAll()[0][1];
    this.byOwner.delete(owner);
    return this.withValues(changes);
  }

  /** By owner. */
  takeAll(): [number, Changes][] {
    const all = [...this.byOwner];
    for (const [, changes] of all) this.withValues(changes);
    this.reset();
    return all;
  }

  private reset(): void {
    this.byOwner.clear();
    this.indices.clear();
    this.merger.holder.clear();
    // An empty list would change its kind at the first fraction, and again at the first GONE.
    this.values = [GONE];
    this.bytes = this.smallInARow = 0;
  }

  private withValues(changes: Changes): Changes {
    const { keys, values } = changes;
    let count = 0;
    for (let at = 0; at < keys.length; at++) {
      const value = this.values[values[at] as number];
      if (value === GONE) continue;
      this.values[values[at] as number] = GONE;
      keys[count] = keys[at];
      values[count++] = this.merger.holder.release(value);
    }
    keys.length = values.length = count;
    return changes;
  }

  private changesFor(key: MapKey): Changes {
    const owner = ownerAmong(this.size, key);
    let changes = this.byOwner.get(owner);
    if (changes === undefined) {
      this.owners.onOwner(owner);
      this.byOwner.set(owner, (changes = { deleted: [], keys: [], values: [] }));
    }
    this.bytes += ENTRY_BYTES + (typeof key === 'string' ? key.length : 0);
    return changes;
  }

  private addChange(key: MapKey, known: number, value: unknown): void {
    const changes = this.changesFor(key);
    const index = known === ABSENT ? this.values.length : known;
    if (known === ABSENT) this.indices.add(key, index);
    this.values[index] = this.merger.holder.hold(value);
    changes.keys.push(key);
    changes.values.push(index);
    if (typeof value !== 'number') this.bytes += sizeOf(value);
  }

  private mergeAt(index: number, value: unknown): void {
    const merged = this.merger.holder.merge(this.values[index], value);
    this.values[index] = merged;
    // A merge may keep all that it is given. While none has, a sample shows when one begins to.
    if (this.smallInARow++ >= TRUSTED_AFTER && this.smallInARow % SAMPLE_EVERY !== 0) return;
    if (isSmall(merged)) return;
    this.smallInARow = 0;
    this.bytes += sizeOf(value);
  }
}

function isSmallPart(value: unknown): boolean {
  if (typeof value === 'string') return value.length <= SHORT_STRING;
  return typeof value === 'number' || typeof value === 'boolean' || value === undefined || value === null;
}

/** Whether a value takes about as little as an entry does, however many updates went into it. */
function isSmall(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return isSmallPart(value);
  if (Array.isArray(value)) {
    if (value.length > FEW_PARTS) return false;
    for (let at = 0; at < value.length; at++) if (!isSmallPart(value[at])) return false;
    return true;
  }
  if (value.constructor !== Object) return ArrayBuffer.isView(value) && value.byteLength <= 8 * FEW_PARTS;
  let parts = 0;
  for (const key in value)
    if (++parts > FEW_PARTS || !isSmallPart((value as Record<string, unknown>)[key])) return false;
  return true;
}
