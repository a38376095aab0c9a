import { describe, IocError } from '../../foundations/support/errors.js';
import type { Merger } from './merger.js';
import type { MapKey } from './owner.js';
import { tryEach } from './try-each.js';

// The program's reads of `entries` are watched, and these are not.
// eslint-disable-next-line @typescript-eslint/unbound-method
const { get, has, forEach } = Map.prototype;

/** One rank's entries. */
export class Shard {
  readonly entries = new Map<MapKey, unknown>();
  private mayHoldUndefined = false;

  constructor(
    readonly name: string,
    readonly merger: Merger,
  ) {}

  checkMergeOf(source: number, merge: string): void {
    if (merge === this.merger.name) return;
    const problem = `Rank ${source} gives the sharded map '${this.name}' the merge ${merge}, and this rank ${this.merger.name}.`;
    throw new IocError('ERR_IOC_COLLECTIVE', `${problem} Make it alike on every rank.`);
  }

  get(key: MapKey): unknown {
    return get.call(this.entries, key);
  }

  apply(deleted: MapKey[], keys: ArrayLike<MapKey>, values: ArrayLike<unknown>): void {
    for (const key of deleted) this.entries.delete(key);
    tryEach(keys, (key, index) => this.update(key, values[index]));
  }

  /** `entries` stays the same object, since the program may be holding it as `local`. */
  take(): Map<MapKey, unknown> {
    const taken = new Map<MapKey, unknown>();
    forEach.call(this.entries, (value, key: MapKey) => taken.set(key, value));
    this.entries.clear();
    return taken;
  }

  private update(key: MapKey, value: unknown): void {
    const { entries } = this;
    const stored = get.call(entries, key) as unknown;
    const merged =
      stored !== undefined || (this.mayHoldUndefined && has.call(entries, key))
        ? this.merger.merge(stored, value)
        : value;
    if (merged === undefined) this.mayHoldUndefined = true;
    try {
      entries.set(key, merged);
    } catch (cause) {
      const problem = `This rank's share of the sharded map '${this.name}' is full at ${Reflect.get(Map.prototype, 'size', entries)} entries, with no room for ${describe(key)}.`;
      throw new IocError('ERR_IOC_TOO_LARGE', `${problem} Use more ranks, or several maps.`, { cause });
    }
  }
}
