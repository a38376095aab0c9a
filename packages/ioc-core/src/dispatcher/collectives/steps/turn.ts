import {
  Call,
  type Callers,
  type CollectiveMessage,
  type Heading,
  OUTSIDE,
  type Share,
  type Step,
  WHOLE_JOB,
} from '../../../foundations/protocol/collective-message.js';
import type { Elements, FreshArrays } from '../../../foundations/codec/plain-arrays.js';
import type { StepReader } from '../../../foundations/steps/step-reader.js';
import type { StepSender } from '../../../foundations/steps/step-sender.js';
import type { Deferred } from '../../../foundations/support/deferred.js';
import type { Linked } from '../../../foundations/support/linked-list.js';
import type { Team } from './team.js';

/** In place of a rank that is waited for. */
export const enum Wait {
  /** A run has not begun, or is at work. */
  Nobody = -1,
  /** The run is over, and what follows it has not begun. */
  Over = -2,
}

/** A series of steps, each with a known peer. It knows no transport. Once it is over, it is its result. */
export interface Run extends Share {
  /** Takes nothing at first, and then each message that it has asked for. Returns whose it needs next, or `Wait.Over`. */
  next(message: CollectiveMessage | undefined): number;
}

/** What the runs of a rank's calls work with. */
export interface Tools {
  readonly stepSender: StepSender;
  readonly stepReader: StepReader;
  readonly arrays: FreshArrays;
}

/** Goes on with a call whose run is over. */
export interface Sequel {
  runEnded(turn: Turn): void;
}

/** This rank's part in one call of a team. */
export class Turn implements Heading, Linked<Turn> {
  readonly team: number;
  number = 0;
  ownCallers = OUTSIDE;
  /** Those heard of so far. Once a call has been up and down its tree, every rank has the same. */
  callers: Callers = OUTSIDE;
  run: Run | undefined = undefined;
  /** The rank whose message the run needs next, or a `Wait`. */
  waitsFor: number = Wait.Nobody;
  /** Unset while the call is on the stack, and sees to that itself. */
  sequel: Sequel | undefined = undefined;
  /** The run is done with each array that it gets before it asks for more, and calls no code of the program's. */
  borrows = false;
  /** The program's array, where the next array that comes may be written. */
  landing: Elements | undefined = undefined;

  /** These are for `OpenCalls`. A call that ends before it returns needs no `outcome`, and leaves its `result`. */
  settled = false;
  rejected = false;
  result: unknown = undefined;
  outcome: Deferred<unknown> | undefined = undefined;
  endWait: (() => void) | undefined = undefined;
  /** Of an exchange. */
  partners: { readonly awaitedRanks: number[] } | undefined = undefined;
  previous: Turn | undefined = undefined;
  next: Turn | undefined = undefined;
  private early: CollectiveMessage[] | undefined = undefined;

  constructor(
    readonly tools: Tools,
    readonly members: Team,
    readonly call: Call,
    readonly root: number,
    readonly subject: string | undefined,
  ) {
    this.team = members.id;
  }

  get isOver(): boolean {
    return this.waitsFor === Wait.Over || this.settled;
  }

  /** Those who are late for a call of the whole job are found by counting. */
  get isOfTheJob(): boolean {
    return this.team === WHOLE_JOB && this.call !== Call.Exchange;
  }

  /** Throws if the value cannot travel. With `stable`, its arrays do not change until they have arrived. */
  send(rank: number, step: Step, { failed, value }: Share, stable: boolean): void {
    this.tools.stepSender.send(rank, this, step, failed, value, stable);
  }

  begin(run: Run): void {
    this.run = run;
    this.advance(undefined);
  }

  receive(message: CollectiveMessage): void {
    const isDue = message.source === this.waitsFor;
    if (message.borrowed && !(isDue && this.borrows)) this.tools.stepReader.owned(message);
    if (isDue) this.advance(message);
    else (this.early ??= []).push(message);
  }

  private advance(given: CollectiveMessage | undefined): void {
    let message = given;
    do {
      // More may come meanwhile: a long send reads, and so may a program's `combine`.
      this.waitsFor = Wait.Nobody;
      this.waitsFor = (this.run as Run).next(message);
    } while (this.early !== undefined && (message = this.takeEarly(this.early)) !== undefined);
    if (this.waitsFor === Wait.Over) this.sequel?.runEnded(this);
  }

  private takeEarly(early: CollectiveMessage[]): CollectiveMessage | undefined {
    for (let index = 0; index < early.length; index++)
      if (early[index].source === this.waitsFor) return early.splice(index, 1)[0];
    return undefined;
  }
}
