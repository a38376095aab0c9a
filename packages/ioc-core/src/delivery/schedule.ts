// What may run when. The pump, the router and the invoker all go by the two states here.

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
  next = Next.Any;
  /** False after code outside the pump has run, since that may be waiting for the event loop. */
  maySpin = true;

  /** The microtasks have run. */
  stepBegan(): void {
    this.next = Next.Any;
  }

  /** A message's handler is about to start straight from its frame. */
  streamBegan(): void {
    if (this.next === Next.Any) this.next = Next.Alike;
  }

  /** What comes next may no longer be the frame's next record, as when a handler has looked ahead. */
  streamBroke(): void {
    if (this.next === Next.Alike) this.next = Next.Any;
  }

  replyCame(): void {
    if (this.next < Next.Replies) this.next = Next.Replies;
  }

  promiseReturned(): void {
    this.next = Next.Microtasks;
  }
}
