import type { Outbox } from '../../foundations/wire/outbox.js';
import type { Counters } from '../state/counters.js';

/** What the two ends of a request with a timeout tell each other. Each takes its turn among their messages. */
export const enum Notice {
  // To the caller
  /** The handler has the thread, as at its start, and so many milliseconds left. */
  Running,
  Awaiting,
  /** In time. The answer follows, but may take long to travel. */
  Finished,
  Overdue,
  /** Overdue, and its type's `concurrency` is all taken by such handlers. */
  Blocked,
  /** The rank was silent for so long that the caller may have given up on it. */
  Back,

  // To the handler's rank
  Cancel,
  /** Answers `Overdue`, `Blocked` and `Back`. */
  Heard,
}

export function timeoutMessage(name: string, timeout: number): string {
  return `'${name}' ran for longer than its timeout of ${Number(timeout.toPrecision(7))} ms.`;
}

export class Notices {
  constructor(
    private readonly outbox: Outbox,
    private readonly counters: Counters,
  ) {}

  send(rank: number, call: number, notice: Notice): void {
    this.outbox.postNotice(rank, call, notice);
    this.counters.noticesSent++;
  }

  /** Of the handler's hold on the thread, which only another rank can make use of. */
  sendAtOnce(rank: number, call: number, notice: Notice, milliseconds = 0): void {
    if (this.outbox.appendNotice(rank, call, notice, milliseconds)) this.counters.noticesSent++;
  }
}
