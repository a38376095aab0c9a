import { extraTasks, TASKS_AT_ONCE } from '../../foundations/api/task-port.js';
import { levelOf, type Terms, Trait } from '../../foundations/wire/record.js';
import type { HeldMessages } from './held-messages.js';
import type { Delivery } from './registry.js';
import { Shares, Slots, type TaskLimit } from './task-limits.js';
import type { Ground } from '../state/ground.js';

interface RunningTask {
  readonly request: Delivery;
  readonly overdue: boolean;
  readonly ended: boolean;
  slot: TaskLimit | undefined;
}

/** Past its timeout, a task gives up its slot, but not its share. */
function counts({ request, overdue, ended }: RunningTask): boolean {
  return !ended && (!overdue || (request.terms.traits & Trait.Sized) !== 0);
}

interface Needs extends Pick<Ground, 'counters' | 'wake'> {
  readonly held: HeldMessages;
}

/** Holds a worker to the terms that pools send with their tasks: how many run at once, and how large their results get. */
export class TaskSlots {
  /** By level. Nothing tells a quick async task from a slow one when it starts, so all of them count. */
  private readonly limits: (Slots | undefined)[] = [];
  /** By level. These never give way. */
  private readonly shares: (Shares | undefined)[] = [];
  /** By caller: the bytes of all replies to its tasks. */
  private readonly resultBytes: number[] = [];

  constructor(private readonly needs: Needs) {}

  /** The limit that the request counts towards, if it does. */
  limitFor(terms: Terms): TaskLimit | undefined {
    if (terms.traits & Trait.Sized) return (this.shares[levelOf(terms)] ??= new Shares());
    return terms.traits & Trait.Limited ? (this.limits[levelOf(terms)] ??= new Slots(TASKS_AT_ONCE)) : undefined;
  }

  /** For a handler that has returned a promise. */
  occupy(task: RunningTask): void {
    const { terms } = task.request;
    if (counts(task)) (task.slot = this.limitFor(terms))?.occupy(terms);
  }

  /** For a handler that has ended, or is past its timeout. */
  vacate(task: RunningTask): void {
    const limit = task.slot;
    if (limit === undefined || counts(task)) return;
    task.slot = undefined;
    limit.vacate(task.request.terms);
    this.needs.held.review(limit);
    this.needs.wake();
  }

  isOverAllowance({ source, terms }: Delivery): boolean {
    return (this.resultBytes[source] ?? 0) > terms.quota && !(terms.traits & Trait.Sized);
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
