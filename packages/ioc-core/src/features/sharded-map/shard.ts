import { describe, IocError } from '../../foundations/support/errors.js';
import type { MapKey } from './owner.js';
import type { Changes, Merge } from './pending-updates.js';
import { tryEach } from './try-each.js';

/** One rank's entries. */
export class Shard {
  readonly entries = new Map<MapKey, unknown>();

  constructor(
    readonly name: string,
    /** Tells whether two ranks merge alike. */
    readonly mergeName: string,
    readonly merge: Merge,
    readonly copy: (value: unknown) => unknown,
  ) {}

  checkMergeOf(source: number, merge: string): void {
    if (merge === this.mergeName) return;
    const problem = `Rank ${source} gives the sharded map '${this.name}' the merge ${merge}, and this rank ${this.mergeName}.`;
    throw new IocError('ERR_IOC_COLLECTIVE', `${problem} Make it alike on every rank.`);
  }

  apply({ deleted, keys, values }: Changes): void {
    for (const key of deleted) this.entries.delete(key);
    tryEach(keys, (key, index) => this.update(key, values[index]));
  }

  /** `entries` stays the same object, since the program may be holding it as `local`. */
  take(): Map<MapKey, unknown> {
    const taken = new Map<MapKey, unknown>();
    this.entries.forEach((value, key) => taken.set(key, value));
    this.entries.clear();
    return taken;
  }

  /** A shard with a copy of that one entry. */
  viewOf(key: MapKey): Shard {
    const view = new Shard(this.name, this.mergeName, this.merge, this.copy);
    if (this.entries.has(key)) view.entries.set(key, this.copy(this.entries.get(key)));
    return view;
  }

  update(key: MapKey, value: unknown): void {
    const { entries } = this;
    const stored = entries.get(key);
    const merged = stored !== undefined || entries.has(key) ? this.merge(stored, value) : value;
    try {
      entries.set(key, merged);
    } catch (cause) {
      const problem = `This rank's share of the sharded map '${this.name}' is full at ${entries.size} entries, with no room for ${describe(key)}.`;
      throw new IocError('ERR_IOC_TOO_LARGE', `${problem} Use more ranks, or several maps.`, { cause });
    }
  }
}
