// What may run when. The pump, the router and the invoker all go by the two states here.
import type { Inbox } from '../../foundations/wire/inbox.js';
import { Kind } from '../../foundations/wire/record.js';
import type { RecordReader } from '../../foundations/wire/record-reader.js';

/**
 * Who has the thread.
 *
 *     Unstarted ─ run() ─▶ Waking ─▶ Stepping ─ slice over ─▶ Yielding ─ next turn ─▶ Stepping
 *                            ▲        ▲   │
 *                 work made  │  frame │   │ nothing to do
 *                            └─── Asleep ◀┘                    any ─ the job ends ─▶ Halted
 */
export const enum Activity {
  /** Before `run()`. What is sent is flushed, and nothing is read. */
  Unstarted,
  /** The event loop has it, and the link is watched. */
  Asleep,
  /** The event loop has it, and a turn is due. Whatever has come since the sleep began did not wait for this rank. */
  Waking,
  /** The pump has it, for a slice: only its steps, handlers and microtasks run. It finds new work and flushes unasked. */
  Stepping,
  /** The event loop has it between two slices, and a turn is due. */
  Yielding,
  /** Nothing is read or flushed any more. */
  Halted,
}

/** What may follow the last record within one step. Each is stricter than the one before, from `Any` on. */
export const enum Next {
  /** Any record, and another message of the same type and frame may take the short way. */
  Alike,
  /** Any record. */
  Any,
  /** More replies only: a caller has its reply, and should see it before a later message is handled. */
  Replies,
  /** No record: a handler returned a promise, which may need only the microtasks to settle. */
  Microtasks,
}

export class Schedule {
  activity = Activity.Unstarted;
  /** No record is read without this. On rank 0, it is set once the startup callback has been called. */
  reading = false;
  next = Next.Any;
  /** With `Next.Alike`, the frame that goes on. It is not kept for longer, since it holds its attachments. */
  stream: RecordReader | undefined = undefined;
  /** False after code outside the pump has run, since that may be waiting for the event loop. */
  maySpin = true;
  /** A message has been read or `drain()` called since the microtasks last ran out, so some may be about to send. */
  stirred = false;

  /** Whether work that is made outside the pump has to be flushed for it. */
  get flushesOnRequest(): boolean {
    return this.activity !== Activity.Stepping && this.activity !== Activity.Halted;
  }

  /** Returns false after a halt, which is for good. */
  become(activity: Activity): boolean {
    if (this.activity === Activity.Halted) return false;
    this.activity = activity;
    if (activity === Activity.Halted) this.reading = false;
    return true;
  }

  beginReading(): void {
    this.reading = this.activity !== Activity.Halted;
  }

  /** The microtasks have run. */
  stepBegan(): void {
    this.stirred = false;
    this.allow(Next.Any);
  }

  /** A message's handler is about to start straight from its frame. */
  streamBegan(frame: RecordReader): void {
    if (this.next !== Next.Any) return;
    this.next = Next.Alike;
    this.stream = frame;
  }

  /** What comes next may no longer be the frame's next record, as when a handler has looked ahead. */
  streamBroke(): void {
    if (this.next === Next.Alike) this.allow(Next.Any);
  }

  replyCame(): void {
    if (this.next < Next.Replies) this.allow(Next.Replies);
  }

  /** A handler has returned a promise, or a barrier has resolved one. */
  promiseReturned(): void {
    this.allow(Next.Microtasks);
  }

  /** Whether promises should get their turn before the next record of `inbox`, with so many handlers pending. */
  needsMicrotasks(inbox: Inbox, pending: number): boolean {
    if (this.next !== Next.Replies) return this.next === Next.Microtasks;
    // A handler that this reply resumes may finish, and its result must not wait for one that the next reply resumes.
    if (pending > 1) return true;
    const kind = inbox.head()?.nextKind;
    return kind !== Kind.Reply && kind !== Kind.Refusal && kind !== Kind.Notice;
  }

  private allow(next: Next): void {
    this.next = next;
    this.stream = undefined;
  }
}
