import { Deferred } from '../../foundations/support/deferred.js';
import { Queue } from '../../foundations/support/queue.js';
import type { Cause } from './causes.js';
import type { MapKey } from './owner.js';
import type { Changes } from './pending-updates.js';
import type { Shard } from './shard.js';

interface WaitingGet {
  readonly key: MapKey;
  readonly causes: readonly Cause[];
  readonly answer: Deferred<unknown>;
  /** Once its own rank has changed the key: the entry as it would be without that. */
  view: Shard | undefined;
}

/** An owner's answers to `get`, each once the updates that it comes after have arrived. */
export class Gets {
  /** By source: the flush up to which all that it had for this rank has been applied. */
  private readonly applied = new Map<number, number>();
  /** By the rank that asks, in its order. */
  private readonly waiting = new Map<number, Queue<WaitingGet>>();
  /** By source: the flush that a question to it will cover. */
  private readonly asked = new Map<number, number>();

  /** `roundTrip` resolves behind all that the rank has sent here. */
  constructor(
    private readonly shard: Shard,
    private readonly roundTrip: (rank: number) => Promise<unknown>,
  ) {}

  /** For a reply that is written at once: the stored value itself, unless it has to wait. */
  answer(key: MapKey, causes: readonly Cause[], asker: number): unknown {
    const ready = !this.waiting.has(asker) && causes.every(this.hasArrived);
    return ready ? this.shard.entries.get(key) : this.copy(key, causes, asker);
  }

  copy(key: MapKey, causes: readonly Cause[], asker: number): Promise<unknown> {
    for (const cause of causes) if (!this.hasArrived(cause)) this.ask(cause);
    const queue = this.waiting.get(asker) ?? new Queue();
    const answer = new Deferred<unknown>();
    queue.push({ key, causes, answer, view: undefined });
    this.waiting.set(asker, queue);
    this.release(asker, queue);
    return answer.promise;
  }

  /** A get never sees what its own rank has done to the key afterwards, however long it waits. */
  beforeChanges(source: number, { deleted, keys, values }: Changes): void {
    if (this.waiting.size === 0) return;
    const [gone, updates] = [new Set(deleted), new Map(keys.map((key, index) => [key, values[index]]))];
    for (const [asker, queue] of this.waiting) {
      for (const get of queue) {
        const { key } = get;
        if (!gone.has(key) && !updates.has(key)) continue;
        attempt(get, () => {
          if (asker === source) return void (get.view ??= this.shard.viewOf(key));
          if (gone.has(key)) get.view?.entries.delete(key);
          if (updates.has(key)) get.view?.update(key, this.shard.copy(updates.get(key)));
        });
      }
    }
  }

  arrived(source: number, flush: number): void {
    this.applied.set(source, Math.max(flush, this.applied.get(source) ?? 0));
    for (const [asker, queue] of this.waiting) this.release(asker, queue);
  }

  private release(asker: number, queue: Queue<WaitingGet>): void {
    while (queue.peek()?.causes.every(this.hasArrived)) this.resolve(queue.shift() as WaitingGet);
    if (queue.length === 0) this.waiting.delete(asker);
  }

  private readonly hasArrived = ([source, flush]: Cause): boolean => (this.applied.get(source) ?? 0) >= flush;

  private ask([source, flush]: Cause): void {
    if ((this.asked.get(source) ?? 0) >= flush) return;
    this.asked.set(source, flush);
    // The flush may have had nothing for this rank, or be dropped with the job, which makes the question fail.
    const arrived = (): void => this.arrived(source, flush);
    this.roundTrip(source).then(arrived, arrived);
  }

  private resolve(get: WaitingGet): void {
    // The reply is written later, and a merge may change the value meanwhile.
    attempt(get, () => get.answer.resolve(this.shard.copy((get.view ?? this.shard).entries.get(get.key))));
  }
}

function attempt({ answer }: WaitingGet, action: () => void): void {
  try {
    action();
  } catch (error) {
    answer.reject(error);
  }
}
