import { addon, type Identity, Kind } from '../addon/addon.js';
import { eventCame, expectEvent, forget, listen, pollSoon, unusedId } from '../addon/events.js';
import { countCalls } from '../process/exit.js';
import { MpiError } from '../support/errors.js';
import { chooseWaitMode, leftWaiting } from './wait-mode.js';
import type { Turn } from './turns.js';

/** The arguments of an operation: see `Addon.begin`. */
export interface Call {
  readonly data?: ArrayBufferView;
  readonly into?: ArrayBufferView;
  readonly peer?: number;
  readonly detail?: number;
  readonly dataCounts?: Int32Array;
  readonly intoCounts?: Int32Array;
}

type Elements = Call['data'];

/** The three numbers of an operation's event. */
export type Outcome = [number, number, number];

const ignore = (): void => {};

/** A native communicator: it starts operations with unchecked arguments, and keeps collectives in order. */
export class Group implements Identity {
  readonly id: number;
  readonly rank: number;
  readonly size: number;
  /** Winds up what was built on this communicator and lasts as long as it does. */
  afterFree: (() => Promise<void>) | undefined;
  #unfinished = 0;
  #freed = false;
  // Making a communicator takes several rounds on this one, and a collective must not slip in between them.
  #gate: Promise<unknown> | undefined;

  constructor({ id, rank, size }: Identity) {
    this.id = id;
    this.rank = rank;
    this.size = size;
  }

  /** Whether this is MPI_COMM_WORLD. */
  get isWorld(): boolean {
    return this.id === 0;
  }

  /** Starts an operation at once. */
  async start(kind: Kind, call?: Call): Promise<Outcome> {
    return this.#beginCall(kind, call) ?? ([...addon().outcome] as Outcome);
  }

  /** The same without a `Call`, for the calls that programs repeat most. If it gives no promise, `addon().outcome` is theirs. */
  begin(
    kind: Kind,
    data: Elements,
    into: Elements,
    peer: number,
    detail: number,
    dataCounts?: Int32Array,
    intoCounts?: Int32Array,
  ): Promise<Outcome> | undefined {
    this.checkUsable();
    const id = unusedId();
    const open = addon().begin(id, this.id, kind, data, into, peer, detail, chooseWaitMode(), dataCounts, intoCounts);
    return open && this.#outcomeOf(id);
  }

  /** Starts a collective after those that were asked for before it. */
  collective(kind: Kind, call?: Call): Promise<Outcome> | undefined {
    if (!this.#gate) return this.#beginCall(kind, call);
    let outcome: Promise<Outcome>;
    const started = this.#exclusively(() => void (outcome = this.start(kind, call)));
    return started.then(() => outcome);
  }

  /** A new communicator of the same ranks. */
  duplicate(turn?: Turn): Promise<Group> {
    return this.#make(Kind.Duplicate, {}, turn);
  }

  /** A new communicator of some of the ranks. Its size is 0 on a rank that is left out. */
  split(kind: Kind.Split | Kind.SplitByHost, call: Call = {}, turn?: Turn): Promise<Group> {
    return this.#make(kind, call, turn);
  }

  /** Gives the communicator back to MPI. */
  free(): void {
    this.checkUsable();
    if (this.#unfinished > 0) {
      throw new MpiError('ERR_MPI_BUSY', 'This communicator has unfinished operations. Await them before free().');
    }
    addon().free(this.id);
    this.#freed = true;
  }

  /** Throws after `free`. */
  checkUsable(): void {
    if (this.#freed) throw new MpiError('ERR_MPI_CLOSED', 'This communicator has been freed. Use another one.');
  }

  #beginCall(kind: Kind, call: Call = {}): Promise<Outcome> | undefined {
    const { data, into, peer = 0, detail = 0, dataCounts, intoCounts } = call;
    return this.begin(kind, data, into, peer, detail, dataCounts, intoCounts);
  }

  #outcomeOf(id: number): Promise<Outcome> {
    leftWaiting();
    this.#count(1);
    expectEvent();
    pollSoon();
    return new Promise((resolve, reject) => {
      listen((error, ...outcome) => {
        forget(id);
        this.#count(-1);
        eventCame();
        if (error) reject(error);
        else resolve(outcome);
      }, id);
    });
  }

  #count(change: 1 | -1): void {
    this.#unfinished += change;
    countCalls(change);
  }

  async #make(kind: Kind, call: Call, turn: Turn): Promise<Group> {
    const start = (): Promise<Outcome> => this.start(kind, call);
    const [id, rank, size] = await this.#exclusively(() => (turn ? turn.then(start) : start()));
    return new Group({ id, rank, size });
  }

  async #exclusively<T>(work: () => T | Promise<T>): Promise<T> {
    const result = this.#gate ? this.#gate.then(work) : Promise.resolve(work());
    const gate = (this.#gate = result.catch(ignore));
    this.#count(1);
    try {
      return await result;
    } finally {
      this.#count(-1);
      if (this.#gate === gate) this.#gate = undefined;
    }
  }
}
