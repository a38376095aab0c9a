import { Call, nameOf, type Share } from '../../foundations/protocol/collective-message.js';
import { Deferred } from '../../foundations/support/deferred.js';
import { LinkedList } from '../../foundations/support/linked-list.js';
import { listRanks } from '../../foundations/transport/rank-names.js';
import type { Tracer } from '../trace/tracer.js';
import { errorOf } from './steps/share.js';
import type { Turn } from './steps/turn.js';

const MOST_DESCRIBED = 3;

/** The calls that the program has made, and that have not settled, the oldest first. */
export class OpenCalls {
  /** How many have. */
  finished = 0;
  private readonly calls = new LinkedList<Turn>();

  constructor(private readonly tracer: Tracer) {}

  /** The name of the oldest that the program waits for. */
  get awaited(): string | undefined {
    const [oldest] = this.ofTheProgram;
    return oldest && nameOf(oldest);
  }

  get callers(): string[] {
    return [...this.calls].map(({ ownCallers }) => ownCallers[0]);
  }

  get awaitedOfTheJob(): { name: string; turn: number } | undefined {
    const turn = this.ofTheProgram.find(({ isOfTheJob }) => isOfTheJob);
    return turn && { name: nameOf(turn), turn: turn.number };
  }

  /** For a status, each as the rest of a sentence. */
  get waits(): string[] {
    const waits = this.ofTheProgram.map((turn) => {
      const { ranks: group, scope } = turn.members;
      const where = group
        ? `, call ${turn.number} of the group (${listRanks(group)}),`
        : scope
          ? ` of the scope '${scope}'`
          : '';
      const ranks = turn.partners?.awaitedRanks ?? (turn.isOfTheJob || turn.waitsFor < 0 ? [] : [turn.waitsFor]);
      const whom = ranks.length === 0 ? '' : ` for rank${ranks.length > 1 ? 's' : ''} ${listRanks(ranks)}`;
      return `waits in ${turn.subject ?? nameOf(turn)}${where}${whom}`;
    });
    return [...new Set(waits)].slice(0, MOST_DESCRIBED);
  }

  add(turn: Turn): void {
    const { recording } = this.tracer;
    // A rank whose main has ended has nothing to wait for.
    if (recording !== undefined && turn.call !== Call.End)
      turn.endWait = recording.wait(false, recording.begin('collective', nameOf(turn)));
    this.calls.add(turn);
  }

  /** For the call to return. */
  promiseOf(turn: Turn): Promise<unknown> {
    if (!turn.settled) return (turn.outcome = new Deferred()).promise;
    return turn.rejected ? Promise.reject(turn.result as Error) : Promise.resolve(turn.result);
  }

  settle(turn: Turn, result: Share): void {
    this.end(turn, result.failed, result.failed ? errorOf(nameOf(turn), result) : result.value);
  }

  rejectAll(errorFor: (name: string) => Error): void {
    for (let turn; (turn = this.calls.first);) this.end(turn, true, errorFor(nameOf(turn)));
  }

  private get ofTheProgram(): Turn[] {
    return [...this.calls].filter(({ call }) => call !== Call.End);
  }

  private end(turn: Turn, rejected: boolean, result: unknown): void {
    // It may have been rejected while its own `combine` ran.
    if (turn.settled) return;
    turn.settled = true;
    turn.rejected = rejected;
    turn.result = result;
    this.calls.remove(turn);
    this.finished++;
    turn.endWait?.();
    if (rejected) turn.outcome?.reject(result);
    else turn.outcome?.resolve(result);
  }
}
