export type PhaseEvent = 'run' | 'close' | 'drain' | 'drop' | 'foundIdle' | 'finish' | 'fail';

/** The job's phase as every part may read it. Only `job/lifecycle.ts` changes it. */
export type Phase = Readonly<Omit<PhaseMachine, 'advance'>>;

/** When each event can happen, and what holds from then on, for good. */
const EVENTS: Record<PhaseEvent, { readonly when: (phase: Phase) => boolean; readonly brings: Partial<Phase> }> = {
  run: { when: (is) => !is.started && !is.ended, brings: { started: true } },
  close: { when: (is) => !is.started && !is.ended, brings: { open: false, ended: true, closed: true } },
  // These two may come before run().
  drain: { when: (is) => !is.stopping && !is.ended, brings: { stopping: true } },
  drop: { when: (is) => !is.dropping && !is.ended, brings: { open: false, stopping: true, dropping: true } },
  // The job was found idle once, so only handlers may still send.
  foundIdle: { when: (is) => is.started && is.stopping && is.open, brings: { open: false } },
  finish: { when: (is) => is.started && !is.open && !is.ended, brings: { ended: true } },
  // Even after the end: a stop callback, or the closing of the link, can still fail.
  fail: {
    when: (is) => !is.failed,
    brings: { open: false, stopping: true, dropping: true, ended: true, failed: true },
  },
};

/** Where a rank's job stands. `docs/internals/architecture.md` has the diagram. */
export class PhaseMachine {
  /** `run()` has been called. */
  started = false;
  stopping = false;
  /** Any code may send. */
  open = true;
  /** Messages are counted and dropped, and no one waits for a reply. */
  dropping = false;
  /** Nothing more is sent or handled. */
  ended = false;
  /** `close()` has been called. */
  closed = false;
  /** Here or on another rank. Later errors only follow from that. */
  failed = false;

  /** Returns whether the event changed the phase. */
  advance(event: PhaseEvent): boolean {
    const { when, brings } = EVENTS[event];
    if (!when(this)) return false;
    Object.assign(this, brings);
    return true;
  }
}
