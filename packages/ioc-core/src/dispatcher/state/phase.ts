/** Where a rank's job stands. `docs/internals/architecture.md` has the diagram. */
export type PhaseName =
  | 'ready'
  | 'readyToDrain'
  | 'readyToDrop'
  | 'running'
  | 'draining'
  | 'finishing'
  | 'dropping'
  | 'stopped'
  | 'closed'
  | 'failed';

export type PhaseEvent = 'run' | 'close' | 'drain' | 'drop' | 'foundIdle' | 'finish' | 'fail';

/** What each event leads to. An event that a phase does not list changes nothing. */
const NEXT: Record<PhaseName, Partial<Record<PhaseEvent, PhaseName>>> = {
  ready: { run: 'running', drain: 'readyToDrain', drop: 'readyToDrop', close: 'closed', fail: 'failed' },
  // These two: stop() came before run().
  readyToDrain: { run: 'draining', drop: 'readyToDrop', close: 'closed', fail: 'failed' },
  readyToDrop: { run: 'dropping', close: 'closed', fail: 'failed' },
  running: { drain: 'draining', drop: 'dropping', fail: 'failed' },
  draining: { foundIdle: 'finishing', drop: 'dropping', fail: 'failed' },
  // The job was found idle once, so only handlers may still send.
  finishing: { drop: 'dropping', finish: 'stopped', fail: 'failed' },
  dropping: { finish: 'stopped', fail: 'failed' },
  // A stop callback, or the closing of the link, can still fail.
  stopped: { fail: 'failed' },
  closed: { fail: 'failed' },
  failed: {},
};

const enum Trait {
  Started = 1,
  Stopping = 2,
  Dropping = 4,
  Ended = 8,
  Finishing = 16,
}

/** What holds from each phase on, for good. */
const BRINGS: Record<PhaseName, number> = {
  ready: 0,
  readyToDrain: Trait.Stopping,
  readyToDrop: Trait.Stopping | Trait.Dropping,
  running: Trait.Started,
  draining: Trait.Started | Trait.Stopping,
  finishing: Trait.Finishing,
  dropping: Trait.Started | Trait.Stopping | Trait.Dropping,
  stopped: Trait.Ended,
  closed: Trait.Ended,
  failed: Trait.Stopping | Trait.Dropping | Trait.Ended,
};

/** The job's phase as every part may read it. Only `job/lifecycle.ts` changes it. */
export type Phase = Omit<PhaseMachine, 'advance'>;

export class PhaseMachine {
  private current: PhaseName = 'ready';
  private traits = 0;

  get name(): PhaseName {
    return this.current;
  }

  /** `run()` has been called. */
  get started(): boolean {
    return (this.traits & Trait.Started) !== 0;
  }

  get stopping(): boolean {
    return (this.traits & Trait.Stopping) !== 0;
  }

  /** Any code may send. */
  get open(): boolean {
    return (this.traits & (Trait.Finishing | Trait.Dropping | Trait.Ended)) === 0;
  }

  /** Messages are counted and dropped, and no one waits for a reply. */
  get dropping(): boolean {
    return (this.traits & Trait.Dropping) !== 0;
  }

  /** Nothing more is sent or handled. */
  get ended(): boolean {
    return (this.traits & Trait.Ended) !== 0;
  }

  /** Here or on another rank. Later errors only follow from that. */
  get failed(): boolean {
    return this.current === 'failed';
  }

  /** Returns whether the event changed the phase. */
  advance(event: PhaseEvent): boolean {
    const next = NEXT[this.current][event];
    if (next === undefined) return false;
    this.current = next;
    this.traits |= BRINGS[next];
    return true;
  }
}
