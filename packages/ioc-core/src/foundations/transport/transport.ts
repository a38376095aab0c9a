/** No frame is longer than this. Anything bigger travels as an attachment. */
export const MAX_FRAME_BYTES = 65536;

/** A way to reach the other ranks. Each dispatcher opens one link. */
export interface Transport {
  /**
   * Every rank opens its links in the same order. The call takes its place in that order at once, but starts nothing
   * until `ready` has resolved. Only `failed` may fire before the link is there.
   */
  open(events: LinkEvents, ready?: Promise<unknown>): Promise<Link>;
}

/** What a link tells its dispatcher. */
export interface LinkEvents {
  /** Answers `Link.watch`, from a turn of the event loop of its own. It may be a false alarm. */
  readable(): void;
  /** The job has failed, on another rank or in the transport. */
  failed(error: Error): void;
  /** The process is exiting with code 0 and this link open. The last chance to `send` or `abort`. */
  exiting(): void;
  /** Someone outside the job has asked how it is doing, as with a signal. */
  statusWanted(): void;
}

/**
 * A hint for a link that holds large arrays back. A `patient` frame may wait for room at its receiver, and hurries none
 * that are before it. One that goes `ahead` may pass frames that wait for their attachments.
 */
export type Pace = 'patient' | 'ahead';

/** A frame that has come in. The link may reuse this object at the next `receive`. */
export interface Arrival {
  readonly source: number;
  readonly length: number;
  /** Each fills an ArrayBuffer of its own, which now belongs to the receiver. */
  readonly attachments: readonly Uint8Array[] | undefined;
  /** How long the link left the attachments with their sender, for want of room. `startWithin` counts that time. */
  readonly putOffMs?: number;
  /** For bytes that were sent through the channel: where they lie in it, until the next `receive` or `watch`. Otherwise -1. */
  readonly at: number;
}

/** The elements from `start` up to `end`. */
export interface Stretch {
  start: number;
  readonly end: number;
}

/** What a rank does in one swap of a reduction. Its partner gives what it keeps, and keeps what it gives. */
export interface Trade {
  /** Without it, the elements that come replace those that are kept. */
  readonly combine: 'sum' | 'min' | 'max' | undefined;
  /** They are then final, and go back at once, while they are in the cache. */
  readonly returns: boolean;
  readonly giving: Stretch;
  readonly keeping: Stretch;
}

/** Carries out a trade with a neighbour in shared memory, for the classes that `Link.combine` takes. */
export interface Shuttle {
  /** Returns false if it is in use. Both ranks book theirs before either moves, and release it once both are done. */
  book(): boolean;
  /** Goes on until it is done, the partner is late, or about a millisecond has been used. */
  move(partner: number, trade: Trade, source: Float64Array, result: Float64Array): void;
  /** How far it has got: with giving, with keeping, and with what the partner had to use or return. These may overshoot. */
  readonly givenBytes: number;
  readonly keptBytes: number;
  readonly retiredBytes: number;
  release(): void;
}

/** Memory in which one rank reads what another has written. Such bytes keep their place among the frames. */
export interface Channel {
  readonly bytes: Buffer;
  readonly view: DataView;
  readonly shuttle: Shuttle;
  /** Whether `put` can ever succeed for that rank. */
  isNeighbour(rank: number): boolean;
  /** Sends the bytes of both, which arrive at a multiple of 16. Returns false if they are to go as a frame instead. */
  put(destination: number, head: Uint8Array, array: ArrayBufferView): boolean;
}

/**
 * Moves frames between ranks: whole, once, and in order between any two. A frame holds 1 to 65,536 bytes.
 * No call blocks, a link takes all that it is given, and a rank never sends to itself.
 */
export interface Link {
  readonly rank: number;
  readonly size: number;
  /** By rank. Two ranks have the same name exactly when they share a host. */
  readonly hostNames: readonly string[];
  /** Asks the dispatcher to pace itself by counting rather than by the clock, so that a run repeats exactly. */
  readonly repeatable: boolean;
  readonly channel: Channel | undefined;

  /**
   * Sends the first `length` bytes as one frame, after whatever was appended for that rank. The caller may change them
   * at once, and the attachments too unless it says they are `stable`, which spares a copy.
   */
  send(
    destination: number,
    bytes: Uint8Array,
    length: number,
    attachments?: readonly Uint8Array[],
    stable?: boolean,
    pace?: Pace,
  ): void;
  /**
   * Like `send`, but the link may join consecutive appends into one frame. It sends that at `flush`, or by itself
   * within a few milliseconds, even while JavaScript is busy.
   */
  append(destination: number, bytes: Uint8Array, length: number): void;
  /** Sends what was appended. */
  flush(): void;
  /**
   * Copies the next frame to `into` at `offset`, where 65,536 bytes are free.
   * With `spin`, the link may poll for some tens of microseconds before it gives up.
   */
  receive(into: Uint8Array, offset: number, spin: boolean): Arrival | undefined;
  /** Asks for one `readable` event when `receive` may have a frame. If another process may send one, this keeps ours alive. */
  watch(): void;
  /**
   * Copies an array into memory that the ranks of this host can share, or returns nothing if it cannot, or it would
   * not pay. No one writes to the result. As an attachment, it reaches a rank of this host without a copy.
   */
  seal(bytes: Uint8Array): Uint8Array | undefined;
  /**
   * Starts an array on its way to every other rank, by the best route, or returns nothing if that is to each directly.
   * The result must then be sent as an attachment once to each of them. With `shared`, it is also sealed.
   */
  spread(bytes: Uint8Array, shared: boolean): Uint8Array | undefined;
  /** A sealed array as another rank would get it: free to write to, and not copied. Nothing for any other array. */
  unseal(bytes: Uint8Array): Uint8Array | undefined;
  /** An array of so many bytes has been made for a result. The link may tune the heap for more, and its pages if `untouched`. */
  noteArray(bytes: number, untouched?: Uint8Array): void;
  /**
   * Combines two typed arrays of one class and length into a third, which may be either of them. Returns false, having
   * done nothing, if it has no quicker way than a loop in JavaScript.
   */
  combine(name: 'sum' | 'min' | 'max', into: ArrayBufferView, left: ArrayBufferView, right: ArrayBufferView): boolean;
  /** How many bytes of attachments have been received, and wait for their handlers. The link may take in fewer then. */
  holding(bytes: number): void;
  /** The number by which the launcher knows a rank, where the link has only some of its ranks. Reports give it too. */
  worldRankOf(rank: number): number;
  /** For how many milliseconds in all this process has been suspended, as by SIGSTOP. Timeouts leave that time out. */
  suspendedMs(): number;
  /**
   * Until `ref`, the link does not keep the process alive. That shows whether anything else could wake the rank.
   * Returns whether it ever does.
   */
  unref(): boolean;
  ref(): void;
  /** Resolves once every rank has closed. Frames that were never received are discarded. */
  close(): Promise<void>;
  /** Ends the job on every rank. The error's message names rank, host and cause; its `cause` holds the stack. */
  abort(error: Error): void;
}
