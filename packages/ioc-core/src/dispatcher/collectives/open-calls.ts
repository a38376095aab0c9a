import {
  Call,
  type Callers,
  type Heading,
  nameOf,
  type Share,
  WHOLE_JOB,
} from '../../foundations/protocol/collective-message.js';
import { Deferred } from '../../foundations/support/deferred.js';
import { type Linked, LinkedList } from '../../foundations/support/linked-list.js';
import { listRanks } from '../../foundations/transport/rank-names.js';
import type { Tracer } from '../trace/tracer.js';
import { errorOf } from './steps/share.js';
import type { Team } from './steps/team.js';

const MOST_DESCRIBED = 3;

/** A collective call that the program awaits. */
export class OpenCall implements Linked<OpenCall> {
  readonly outcome = new Deferred<unknown>();
  settled = false;
  previous: OpenCall | undefined = undefined;
  next: OpenCall | undefined = undefined;
  /** Tells a trace that the wait is over. */
  endWait: (() => void) | undefined = undefined;

  constructor(
    readonly heading: Heading,
    readonly team: Team,
    readonly ownCallers: Callers,
    readonly awaitedRanks: () => number[],
  ) {}

  /** Those who are late for a call of the whole job are found by counting. */
  get isOfTheJob(): boolean {
    return this.heading.team === WHOLE_JOB && this.heading.call !== Call.Exchange;
  }
}

/** The calls that have not settled, the oldest first. */
export class OpenCalls {
  /** How many have. */
  finished = 0;
  private readonly calls = new LinkedList<OpenCall>();

  constructor(private readonly tracer: Tracer) {}

  /** The name of the oldest that the program waits for. */
  get awaited(): string | undefined {
    const [oldest] = this.ofTheProgram;
    return oldest && nameOf(oldest.heading);
  }

  get callers(): string[] {
    return [...this.calls].map(({ ownCallers }) => ownCallers[0]);
  }

  get awaitedOfTheJob(): { name: string; turn: number } | undefined {
    const heading = this.ofTheProgram.find(({ isOfTheJob }) => isOfTheJob)?.heading;
    return heading && { name: nameOf(heading), turn: heading.number };
  }

  /** For a status, each as the rest of a sentence. */
  get waits(): string[] {
    const waits = this.ofTheProgram.map(({ heading, team: { ranks: group, scope }, isOfTheJob, awaitedRanks }) => {
      const where = group
        ? `, call ${heading.number} of the group (${listRanks(group)}),`
        : scope
          ? ` of the scope '${scope}'`
          : '';
      const ranks = isOfTheJob ? [] : awaitedRanks();
      const whom = ranks.length === 0 ? '' : ` for rank${ranks.length > 1 ? 's' : ''} ${listRanks(ranks)}`;
      return `waits in ${heading.subject ?? nameOf(heading)}${where}${whom}`;
    });
    return [...new Set(waits)].slice(0, MOST_DESCRIBED);
  }

  add(call: OpenCall): Promise<unknown> {
    const { recording } = this.tracer;
    // A rank whose main has ended has nothing to wait for.
    if (recording !== undefined && call.heading.call !== Call.End)
      call.endWait = recording.wait(false, recording.begin('collective', nameOf(call.heading)));
    this.calls.add(call);
    return call.outcome.promise;
  }

  settle(call: OpenCall, result: Share): void {
    this.remove(call);
    if (result.failed) call.outcome.reject(errorOf(nameOf(call.heading), result));
    else call.outcome.resolve(result.value);
  }

  rejectAll(errorFor: (name: string) => Error): void {
    for (let call; (call = this.calls.first);) {
      this.remove(call);
      call.outcome.reject(errorFor(nameOf(call.heading)));
    }
  }

  private get ofTheProgram(): OpenCall[] {
    return [...this.calls].filter(({ heading }) => heading.call !== Call.End);
  }

  private remove(call: OpenCall): void {
    // It may have been rejected while its own `combine` ran.
    if (call.settled) return;
    call.settled = true;
    this.calls.remove(call);
    this.finished++;
    call.endWait?.();
  }
}
