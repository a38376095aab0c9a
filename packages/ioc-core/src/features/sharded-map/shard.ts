import { describe, IocError } from '../../foundations/support/errors.js';
import type { MapKey } from './owner.js';
import type { Merge } from './pending-updates.js';
import { tryEach } from './try-each.js';

/** Without `values`, the keys are deleted. `merge` names how the sender merges. */
export interface Changes {
  readonly merge: string;
  readonly keys: readonly MapKey[];
  readonly values?: readonly unknown[];
}

/** One rank's entries. */
export class Shard {
  readonly entries = new Map<MapKey, unknown>();
  /** By source: how many messages of changes have been applied. */
  private readonly applied = new Map<number, number>();
  private readonly waiting: (() => void)[] = [];

  constructor(
    private readonly name: string,
    private readonly mergeName: string,
    private readonly merge: Merge,
  ) {}

  apply({ merge, keys, values }: Changes, source: number): void {
    this.applied.set(source, (this.applied.get(source) ?? 0) + 1);
    for (const resume of this.waiting.splice(0)) resume();
    if (merge !== this.mergeName) {
      const problem = `Rank ${source} gives the sharded map '${this.name}' the merge ${merge}, and this rank ${this.mergeName}.`;
      throw new IocError('ERR_IOC_COLLECTIVE', `${problem} Make it alike on every rank.`);
    }
    if (values === undefined) for (const key of keys) this.entries.delete(key);
    else tryEach(keys, (key, index) => this.update(key, values[index]));
  }

  /** A request can overtake messages that came before this rank had made the map, so it says how many those are. */
  get(key: MapKey, source: number, changes: number): unknown {
    if ((this.applied.get(source) ?? 0) >= changes) return this.entries.get(key);
    return new Promise<void>((resolve) => this.waiting.push(resolve)).then(() => this.get(key, source, changes));
  }

  private update(key: MapKey, value: unknown): void {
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
