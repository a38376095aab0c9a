import { performance } from 'node:perf_hooks';
import { OwnTimer } from '../../foundations/support/own-timers.js';
import { Trait } from '../../foundations/wire/record.js';
import type { RecordReader } from '../../foundations/wire/record-reader.js';
import type { Calls, OpenRequest, Timing } from '../calls/calls.js';
import { BlockedRanks } from './blocked-ranks.js';
import { Notice, type Notices, timeoutMessage } from './notices.js';
import type { Ground } from '../state/ground.js';

/** A rank whose handlers all await may be in any code, so it gets this much longer than their timeouts to answer. */
const SILENCE_MS = 30_000;
// The grace is counted in ticks, so that a caller that was busy itself reads what has come before it gives up.
const GRACE_TICKS = 10;
const TICK_MS = 50;
const TIMED_TASK = Trait.Task | Trait.Timed;

/** A request whose handler has started. */
interface Started {
  timer: OwnTimer | undefined;
  /** While the handler has its rank's thread: when its time is up. */
  dueAt: number | undefined;
}

interface Needs extends Pick<Ground, 'link'> {
  readonly calls: Calls;
  readonly notices: Notices;
}

/** A handler's own rank reports its timeout. The caller hears that here, and keeps a timer for a rank that is unable to. */
export class CallerTimeouts implements Timing {
  readonly blocked = new BlockedRanks<OpenRequest>();
  private readonly started = new Map<OpenRequest, Started>();
  /** By rank: when its last notice came, and whether it has been given up since. */
  private readonly signs: ({ readonly at: number; silent: boolean } | undefined)[] = [];

  constructor(private readonly needs: Needs) {}

  cancel({ rank, id }: OpenRequest): void {
    this.needs.notices.send(rank, id, Notice.Cancel);
  }

  answered(call: OpenRequest): void {
    this.endTiming(call);
    this.started.delete(call);
  }

  noticed(record: RecordReader, notice: Notice): void {
    const call = this.needs.calls.callOf(record);
    const at = this.awakeMs();
    let started = this.started.get(call);
    this.signs[call.rank] = { at, silent: false };
    if (notice === Notice.Running) {
      if (started === undefined) this.started.set(call, (started = { timer: undefined, dueAt: undefined }));
      started.dueAt = at + record.terms().startWithin;
      this.watch(call, started, GRACE_TICKS);
    } else if (notice === Notice.Awaiting) {
      if (started !== undefined) started.dueAt = undefined;
    } else if (notice === Notice.Finished) {
      this.endTiming(call);
    } else {
      this.needs.notices.send(call.rank, call.id, Notice.Heard);
      if (notice === Notice.Back) return;
      if (notice === Notice.Overdue) this.blocked.delete(call);
      else this.blocked.add(call);
      this.timeOut(call, false);
    }
  }

  /** The job has ended. */
  halt(): void {
    for (const { timer } of this.started.values()) timer?.stop();
  }

  private awakeMs(): number {
    return performance.now() - this.needs.link.suspendedMs();
  }

  private watch(call: OpenRequest, started: Started, ticksLeft: number): void {
    started.timer?.stop();
    const left = (started.dueAt ?? (this.signs[call.rank]?.at ?? 0) + call.terms.timeout + SILENCE_MS) - this.awakeMs();
    if (left === Infinity) return;
    if (left <= 0 && ticksLeft === 0) return this.rankIsSilent(call);
    const next = (): void => this.watch(call, started, left > 0 ? GRACE_TICKS : ticksLeft - 1);
    started.timer = new OwnTimer(next, left > 0 ? left : TICK_MS);
  }

  private endTiming(call: OpenRequest): void {
    this.started.get(call)?.timer?.stop();
    this.blocked.delete(call);
  }

  private timeOut(call: OpenRequest, silent: boolean): void {
    this.started.get(call)?.timer?.stop();
    this.needs.calls.refuse(call, 'ERR_IOC_TIMEOUT', timeoutMessage(call.type.name, call.terms.timeout), silent);
  }

  /** The rank is in synchronous code. Should it ever come back, it hands back the very tasks that are taken from it here. */
  private rankIsSilent(overdue: OpenRequest): void {
    const { calls } = this.needs;
    const sign = this.signs[overdue.rank] as { silent: boolean };
    this.blocked.add(overdue);
    this.cancel(overdue);
    this.timeOut(overdue, true);
    if (sign.silent) return;
    sign.silent = true;
    for (const call of calls.awaited) {
      if (call.rank !== overdue.rank || this.started.has(call) || (call.terms.traits & TIMED_TASK) !== TIMED_TASK)
        continue;
      const message = `'${call.type.name}' was taken back from a rank that does not answer.`;
      calls.refuse(call, 'ERR_IOC_NOT_STARTED', message, true);
    }
  }
}
