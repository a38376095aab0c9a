import { addon, type Identity, Kind, WaitMode } from '../addon/addon.js';
import { eventCame, expectEvent, forget, listen, pollSoon, unusedId } from '../addon/events.js';
import { countCalls } from '../process/exit.js';
import { MpiError } from '../support/errors.js';
import type { Call, Request } from './request.js';
import { blockIfShort } from './short-calls.js';
import { chooseWaitMode, leftWaiting } from './wait-mode.js';
import type { Turn } from './turns.js';

/** A rank's place in a communicator. */
export type Member = Pick<Identity, 'rank' | 'size'>;

/** The three numbers of an operation's event. */
export type Outcome = [number, number, number];

const ignore = (): void => {};

/** How many communicators this rank is making. */
let making = 0;

/** Returns a check that the call's arrays still have their memory. */
function watchArrays({ data, into }: Call = {}): () => MpiError | undefined {
  const bytes = (): number => (data?.byteLength ?? 0) + (into?.byteLength ?? 0);
  const before = bytes();
  const remedy = 'Await the call before you transfer the buffer.';
  return () =>
    bytes() === before
      ? undefined
      : new MpiError('ERR_MPI_INVALID_ARGUMENT', `The buffer of an array was detached during its call. ${remedy}`);
}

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
    return this.begin({ ...call, kind }) ?? ([...addon().outcome] as Outcome);
  }

  /** The same, for the calls that programs repeat most. If it gives no promise, `addon().outcome` is theirs. */
  begin(request: Request): Promise<Outcome> | undefined {
    const id = this.launch(request, chooseWaitMode());
    return id === undefined ? id : this.#outcomeOf(id, request);
  }

  /** Gives the id of the operation, unless it has ended already. */
  launch(request: Request, mode: WaitMode): number | undefined {
    this.checkUsable();
    const { kind, data, into, peer = 0, detail = 0, dataCounts, intoCounts } = request;
    const id = unusedId();
    return addon().begin(id, this.id, kind, data, into, peer, detail, mode, dataCounts, intoCounts) && id;
  }

  /** Starts a collective after those that were asked for before it. */
  collective(kind: Kind, call?: Call): Promise<Outcome> | undefined {
    return this.beginCollective({ ...call, kind });
  }

  /** The same, for a request. */
  beginCollective(request: Request): Promise<Outcome> | undefined {
    if (!this.#gate) return this.begin(request);
    const findDetached = watchArrays(request);
    let outcome: Promise<Outcome>;
    const started = this.#exclusively(() => {
      const detached = findDetached();
      if (detached) throw detached;
      outcome = this.start(request.kind, request);
    });
    return started.then(() => outcome);
  }

  /** Returns once the operation has ended. `addon().outcome` is then its own. */
  block(request: Request): void {
    this.checkUsable();
    if (blockIfShort(this.id, request)) return;
    const id = this.launch(request, WaitMode.Block);
    if (id !== undefined) addon().finish(id);
  }

  /** Runs MPI's blocking form of a collective. */
  blockInCollective(request: Request): void {
    // Making a communicator needs the event loop, and a split must not begin inside another blocking call.
    if (making > 0 || this.#gate) {
      throw new MpiError(
        'ERR_MPI_BUSY',
        'A communicator is being made. Await split(), duplicate() or createIoc(), and the collectives called since, ' +
          'before a blocking collective.',
      );
    }
    this.block(request);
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

  #outcomeOf(id: number, call: Call): Promise<Outcome> {
    const findDetached = watchArrays(call);
    leftWaiting();
    this.#count(1);
    expectEvent();
    pollSoon();
    return new Promise((resolve, reject) => {
      listen((error, ...outcome) => {
        forget(id);
        this.#count(-1);
        eventCame();
        const failure = error ?? findDetached();
        if (failure) reject(failure);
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
    making++;
    try {
      const [id, rank, size] = await this.#exclusively(() => (turn ? turn.then(start) : start()));
      return new Group({ id, rank, size });
    } finally {
      making--;
    }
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
