import { sizeOf } from '../../foundations/support/size-of.js';
import { type MapKey, ownerAmong } from './owner.js';

export type Merge = (stored: unknown, value: unknown) => unknown;

/** Side by side. */
export interface Updates {
  readonly keys: MapKey[];
  readonly values: unknown[];
}

const MOST_BYTES = 8 * 2 ** 20;
/** About what an entry takes beside its key's characters and an object's contents. */
const ENTRY_BYTES = 64;

/** This rank's updates that have not left yet, merged by key. */
export class PendingUpdates {
  /** With an index in place of the value, an update of a known key takes one look-up and not two. */
  private indices = new Map<MapKey, number>();
  private values: unknown[] = [];
  private bytes = 0;

  /** If `merge` `sums`, numbers are added without a call. */
  constructor(
    private readonly merge: Merge,
    private readonly sums: boolean,
  ) {}

  get full(): boolean {
    return this.bytes >= MOST_BYTES;
  }

  has(key: MapKey): boolean {
    return this.indices.has(key);
  }

  add(key: MapKey, value: unknown): void {
    const index = this.indices.get(key);
    const stored = index === undefined ? undefined : this.values[index];
    if (this.sums && typeof stored === 'number' && typeof value === 'number')
      this.values[index as number] = stored + value;
    else this.addInGeneral(key, value, index);
  }

  /** Empties it. */
  takeByOwner(size: number): Map<number, Updates> {
    const byOwner = new Map<number, Updates>();
    const { indices, values } = this;
    indices.forEach((index, key) => {
      const owner = ownerAmong(size, key);
      let updates = byOwner.get(owner);
      if (updates === undefined) byOwner.set(owner, (updates = { keys: [], values: [] }));
      updates.keys.push(key);
      updates.values.push(values[index]);
    });
    this.indices = new Map();
    this.values = [];
    this.bytes = 0;
    return byOwner;
  }

  private addInGeneral(key: MapKey, value: unknown, index: number | undefined): void {
    if (index === undefined) {
      this.indices.set(key, this.values.push(value) - 1);
      this.bytes += ENTRY_BYTES + (typeof key === 'string' ? key.length : 0);
    } else {
      this.values[index] = this.merge(this.values[index], value);
    }
    // A merge may keep all that it is given.
    if (typeof value !== 'number' || (index !== undefined && typeof this.values[index] !== 'number'))
      this.bytes += sizeOf(value);
  }
}
