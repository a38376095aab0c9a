import type { MpiError } from '../support/errors.js';
import { loadAddon } from './load.js';

/** The kinds of operation, in the order of `Kind` in native/operations/call.h. */
export enum Kind {
  Send,
  Receive,
  Probe,
  Barrier,
  Broadcast,
  Reduce,
  Allreduce,
  Gather,
  Allgather,
  Scatter,
  Alltoall,
  Gatherv,
  Allgatherv,
  Scatterv,
  Alltoallv,
  Scan,
  Exscan,
  Duplicate,
  Split,
  SplitByHost,
  /** On the world only: see native/library/pings.h. */
  Ping,
}

/** How hard `begin` tries to end an operation itself. It mirrors `WaitMode` in native/bindings/operation_calls.cc. */
export const enum WaitMode {
  ByEvent,
  Poll,
  Spin,
  /** For a caller that goes on to `finish`. A collective is MPI's blocking one, and always ends. */
  Block,
}

/** Stands for any source, any tag, or no colour. */
export const ANY = -1;

/** A communicator as the addon knows it. */
export interface Identity {
  readonly id: number;
  readonly rank: number;
  readonly size: number;
}

/** This rank among those of its host. */
export interface Host {
  /** Names this rank in a report. */
  readonly who: string;
  /** In the world, or -1 if the launcher does not say. */
  readonly rank: number;
  /** Its number among the host's ranks. */
  readonly place: number;
  /** What to call the rank in each place. */
  readonly names: readonly string[];
  /** Tells this job from others on the host. If it is empty, the ranks do not watch each other. */
  readonly job: string;
  /** The process that has started the host's ranks, or 0. */
  readonly daemon: number;
  /** The descriptor whose closing makes the launcher kill every rank at once, or -1. */
  readonly lifeline: number;
  /** The variable that holds a rank's place, and an entry that the environment of each of them has. */
  readonly placeVariable: string;
  readonly jobMark: string;
  /** The step to cancel where MPI cannot end the job, or nothing. */
  readonly slurmStep: string;
}

/** The native calls. Each checks its arguments, and only those that say so, or start or end MPI, block. */
export interface Addon {
  /** Binds the addon to this thread, and gives it the class of its errors. */
  adopt(errorClass: typeof MpiError): void;
  /** Throws with the reason if `file` will not do. An empty `family` admits either. */
  openLibrary(
    file: string,
    family: string,
  ): { abi: 'mpich' | 'openmpi' | 'standard'; family: 'mpich' | 'openmpi'; path: string; version: string };
  /** The process at the other end of a Unix socket, or 0. */
  socketPeer(descriptor: number): number;
  /**
   * Runs MPI_Init. The progress thread calls `wake` when there is something to `collect`.
   * The watchdog calls `alert` when it has reported a failure, and aborts by itself if JavaScript does not soon.
   */
  start(wake: () => void, alert: () => void, host: Host, limitMs: number, overdueReport: string): Identity;
  finalize(): void;

  /** Prints the report, unless there has been one. After `limitMs`, if that is not 0, the job is aborted. */
  declareFailure(code: number, report: string, limitMs: number): void;
  /** The same, but the report waits for the abort, and `announceExit` calls both off. */
  suspectFailure(code: number, report: string, limitMs: number): void;
  abortIfFailed(): void;
  /** Tells the host's other ranks that this one is exiting with code 0. */
  announceExit(): void;
  /** Says that this rank waits to finalize, and moves MPI along. Call it until it says that the whole host does. */
  gatherHost(): boolean;
  /** The world rank of a member that has announced its exit. */
  findLeaver(communicator: number): number | undefined;
  worldRank(communicator: number, rank: number): number;
  /** Prints `text` after a delay, unless MPI has just started or a rank of this host has spoken of the same wait. */
  remark(wait: number, delayMs: number, text: string): void;
  /** For how long in all the process has been suspended while MPI ran. */
  suspendedMs(): number;
  /** The ring takes the communicator over, and goes by its id. */
  heartbeatOpen(communicator: number): void;
  /**
   * From now on, the job ends if the rank before this one is silent for so long. Zero is no limit. While a transfer
   * may be holding its beats up, there is only the warning. `remote` is whether it is on another host, and `addresses`
   * are its host's, with spaces between them.
   */
  heartbeatExpect(
    ring: number,
    limitMs: number,
    remote: boolean,
    addresses: string,
    report: string,
    warning: string,
  ): void;
  /** Whether any TCP connection of this process has carried data since the last call. */
  dataFlowed(): boolean;
  heartbeatClose(ring: number): void;
  /** True once every ring has ended, which takes all of its ranks. */
  heartbeatCloseAll(): boolean;

  /**
   * `peer` is a destination, source, root or colour; `detail` is a tag, reduction or key. Counts are by rank.
   * True means that an event will follow. Otherwise the operation has ended, and its numbers are in `outcome`.
   */
  begin(
    id: number,
    communicator: number,
    kind: Kind,
    data: ArrayBufferView | undefined,
    into: ArrayBufferView | undefined,
    peer: number,
    detail: number,
    waitMode: WaitMode,
    dataCounts?: Int32Array,
    intoCounts?: Int32Array,
  ): true | undefined;
  /** Blocks until that operation has ended, and throws its error or sets `outcome`. No event follows. */
  finish(id: number): void;
  readonly outcome: Float64Array;
  /** A blocking call whose arguments are in the next two: see operations/short-calls.ts. */
  readonly blockShort: () => void;
  readonly shortNumbers: Int32Array;
  readonly shortValues: Float64Array;
  hasMessage(communicator: number, tag: number): boolean;
  free(communicator: number): void;
  cancelReceives(): void;
  /** Five entries for each event: its id, an error or undefined, and three numbers. */
  collect(spin: boolean): unknown[] | undefined;
  /** True if the progress thread takes over; false if things moved so lately that it pays to `collect` again. */
  rest(): boolean;
  keepAlive(alive: boolean): void;

  /** The address of a file for a host's rings. It is all zeros if the length is 0, or the system refuses. */
  ringsCreate(length: number): Buffer;
  /** Reserves the memory of this rank's own ring. Gives nothing if the system refuses. */
  ringsMap(address: Uint8Array, length: number, ownStart: number, ownLength: number): Buffer | undefined;
  /** Takes what `ringsCreate` gave. The memory lasts while any rank has it mapped. */
  ringsCloseFile(address: Uint8Array): void;

  /** The link takes the communicator over. `hosts` has each rank's, numbered as they first appear. */
  linkOpen(link: number, communicator: number, chunkBytes: number, hosts: Int32Array): void;
  doorbellAddress(): Buffer;
  /** Takes every rank's `doorbellAddress`, end to end. */
  linkDoorbells(link: number, addresses: Uint8Array): void;
  /** The memory that `ringsMap` gave. */
  linkRings(link: number, memory: Uint8Array): void;
  /** Writes both as one record, which the rank reads in its ring. False if there is no room. */
  linkPut(link: number, destination: number, head: Uint8Array, array: ArrayBufferView): boolean;
  linkSend(link: number, destination: number, bytes: Uint8Array, length: number, pace: number): void;
  linkSendAttached(
    link: number,
    destination: number,
    bytes: Uint8Array,
    length: number,
    attachments: readonly Uint8Array[],
    stable: boolean,
    pace: number,
  ): void;
  linkSpread(link: number, bytes: Uint8Array, shared: boolean): Buffer;
  linkHolding(link: number, kibibytes: number): void;
  linkAppend(link: number, destination: number, bytes: Uint8Array, length: number): void;
  linkFlush(link: number): void;
  /**
   * `source * 65536 + length - 1`, alone, or after the attachments and the milliseconds they were put off. For what
   * `linkPut` sent, its offset in the rings, negated.
   */
  linkReceive(link: number, into: Uint8Array, offset: number, spin: boolean): number | (Buffer | number)[] | undefined;
  /** True if the progress thread takes over, and an event follows; false if it pays to receive again. */
  linkWatch(link: number): boolean;
  linkClose(link: number): void;

  /** Or the errno of the system's refusal. */
  seal(bytes: Uint8Array): Buffer | number;
  unseal(bytes: Uint8Array): Buffer | undefined;
  /** For an array that is yet to be touched: asks for huge pages, and has freed memory kept from now on. */
  prepareMemory(bytes: Uint8Array): void;
  collectGarbage(): void;

  /** `combiner` is a `Combiner` of native/arithmetic/combine.h. False for a class that is not there. */
  combine(combiner: number, into: ArrayBufferView, left: ArrayBufferView, right: ArrayBufferView): boolean;
  /** `Shuttle::Run` of native/arithmetic/shuttle.h. The bounds are those of the elements to give, and then to keep. */
  shuttle(
    ownShelf: Uint8Array,
    theirShelf: Uint8Array,
    combiner: number,
    returns: boolean,
    source: ArrayBufferView,
    result: ArrayBufferView,
    ...bounds: [number, number, number, number]
  ): void;
}

let loaded: Addon | undefined;

/** The addon, which is loaded on first use. */
export function addon(): Addon {
  return (loaded ??= loadAddon<Addon>());
}
