import {
  type Callers,
  type CollectiveMessage,
  type Heading,
  messageOf,
  type Share,
  type Step,
} from '../../../foundations/protocol/collective-message.js';
import type { Control } from '../../../foundations/wire/control.js';
import { owned } from '../../../foundations/wire/steps.js';

/** One rank's part in a call, as straight code: `yield rank` gives that rank's next message. It knows no transport. */
export type Steps<Result = Share> = Generator<number, Result, CollectiveMessage>;

/** Takes many messages of one partner. Resuming the steps for each would have V8 compile them, which costs more than it saves. */
export interface Run {
  readonly partner: number;
  /** Returns whether that was the last. */
  take(message: CollectiveMessage): boolean;
}

/** Yielded by steps that go on at `resume`. */
export const PAUSE = -1;

/** One call of a team, from the first that this rank hears of it. */
export class Turn {
  /** The rank whose message the steps need next. */
  waitsFor = PAUSE;
  /** The steps are done with each array that they get before they yield again, and call no code of the program's. */
  borrows = false;
  private steps: Steps<Share | undefined> | undefined = undefined;
  private current: Run | undefined = undefined;
  private onEnd: ((result: Share | undefined) => void) | undefined = undefined;
  private early: [source: number, message: CollectiveMessage][] | undefined = undefined;

  /** `knownFrom` is the first rank that is known to have made the call. */
  constructor(
    private readonly control: Control,
    readonly heading: Heading,
    readonly knownFrom: number,
    /** Those heard of so far. Once a call has been up and down its tree, every rank has the same. */
    public callers: Callers,
  ) {}

  run(steps: Steps<Share | undefined>, onEnd: (result: Share | undefined) => void): void {
    this.steps = steps;
    this.onEnd = onEnd;
    this.resume();
  }

  /** Throws if the value cannot travel. With `stable`, its arrays do not change until they have arrived. */
  send(rank: number, step: Step, share: Share, stable: boolean): void {
    this.control.sendStep(rank, messageOf(this.heading, step, share, this.callers), stable);
  }

  sendToAll(ranks: readonly number[], step: Step, share: Share): void {
    this.control.sendStepToAll(ranks, messageOf(this.heading, step, share, this.callers));
  }

  /** The steps yield what this returns, and go on once the run is over. */
  through(run: Run): number {
    return (this.current = run).partner;
  }

  receive(source: number, message: CollectiveMessage): void {
    if (source !== this.waitsFor) (this.early ??= []).push([source, owned(message)]);
    else this.resume(this.borrows ? message : owned(message));
  }

  resume(message?: CollectiveMessage): void {
    const steps = this.steps as Steps<Share | undefined>;
    do {
      if (this.current?.take(message as CollectiveMessage) === false) continue;
      this.current = undefined;
      // A program's `combine` may read more messages.
      this.waitsFor = PAUSE;
      const next = steps.next(message as CollectiveMessage);
      if (next.done) return this.onEnd?.(next.value);
      this.waitsFor = next.value;
    } while ((message = this.takeEarly()) !== undefined);
  }

  private takeEarly(): CollectiveMessage | undefined {
    const { early, waitsFor } = this;
    if (early === undefined) return undefined;
    for (let index = 0; index < early.length; index++)
      if (early[index][0] === waitsFor) return early.splice(index, 1)[0][1];
    return undefined;
  }
}
