import { extraTasks, TASKS_AT_ONCE } from '../../foundations/api/task-port.js';
import { levelOf, type Terms, Trait } from '../../foundations/wire/record.js';
import type { HeldMessages } from './held-messages.js';
import { type Delivery, Limit } from './registry.js';
import type { Ground } from '../state/ground.js';

interface Needs extends Pick<Ground, 'counters' | 'wake'> {
  readonly held: HeldMessages;
}

/** Holds a worker to the terms that pools send with their tasks: how many run at once, and how large their results get. */
export class TaskSlots {
  /** By level. Nothing tells a quick async task from a slow one when it starts, so all of them count. */
  private readonly limits: (Limit | undefined)[] = [];
  /** By caller: the bytes of all replies to its tasks. */
  private readonly resultBytes: number[] = [];

  constructor(private readonly needs: Needs) {}

  /** The limit that the request counts towards, if it does. */
  limitFor(terms: Terms): Limit | undefined {
    return terms.traits & Trait.Limited ? (this.limits[levelOf(terms)] ??= new Limit(TASKS_AT_ONCE)) : undefined;
  }

  /** The task no longer counts as running. */
  vacate(task: { slot: Limit | undefined }): void {
    const limit = task.slot;
    if (limit === undefined) return;
    task.slot = undefined;
    limit.active--;
    this.needs.held.review(limit);
    this.needs.wake();
  }

  isOverAllowance({ source, terms }: Delivery): boolean {
    return (this.resultBytes[source] ?? 0) > terms.replyLimit;
  }

  replied({ source, terms }: Delivery, bytes: number): void {
    if (terms.traits & Trait.Task) this.resultBytes[source] = (this.resultBytes[source] ?? 0) + bytes;
  }

  /** Running tasks give up the slots that others wait for. Of those that wait for a `concurrency`, each pool gets one back. */
  ease(): void {
    const { counters, held } = this.needs;
    const handedBack = new Set<string>();
    let extra = extraTasks(counters.pending);
    for (const task of held.remove(({ terms }) => (terms.traits & Trait.Task) !== 0)) {
      const { route, source, terms } = task;
      const pool = `${source} ${levelOf(terms)} ${route.name}`;
      if (route.active < route.concurrency) {
        this.limits[levelOf(terms)] = undefined;
        held.add(route, extra-- > 0 ? { ...task, terms: { ...terms, traits: terms.traits & ~Trait.Limited } } : task);
      } else if (handedBack.has(pool)) {
        held.add(route, task);
      } else {
        handedBack.add(pool);
        held.onHandBack(task, true);
      }
    }
    this.needs.wake();
  }
}
