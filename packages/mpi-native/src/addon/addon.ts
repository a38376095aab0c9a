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
  Duplicate,
  Split,
  SplitByHost,
}

/** Stands for any source, any tag, or no colour. */
export const ANY = -1;

/** A communicator as the addon knows it. */
export interface Identity {
  readonly id: number;
  readonly rank: number;
  readonly size: number;
}

/** The native calls. Each checks its arguments, and only `start`, `finalize` and `abort` block. */
export interface Addon {
  /** Binds the addon to this thread, and gives it the class of its errors. */
  adopt(errorClass: typeof MpiError): void;
  /** Throws with the reason if `file` will not do. An empty `abi` admits either. */
  openLibrary(file: string, abi: string): { abi: 'mpich' | 'openmpi'; path: string; version: string };
  /**
   * Runs MPI_Init. The progress thread calls `wake` when there is something to `collect`.
   * Unless `hydraProxy` is 0, it ends the job if that process loses a child meanwhile.
   */
  start(
    wake: () => void,
    ranksOnHost: number,
    limitMs: number,
    overdueReport: string,
    hydraProxy: number,
    rankGoneReport: string,
  ): Identity;
  finalize(limitMs: number, overdueReport: string): void;
  abort(code: number, report: string): never;

  /** `peer` is a destination, source, root or colour; `detail` is a tag, reduction or key. */
  begin(
    id: number,
    communicator: number,
    kind: Kind,
    data: ArrayBufferView | undefined,
    into: ArrayBufferView | undefined,
    peer: number,
    detail: number,
  ): void;
  hasMessage(communicator: number, tag: number): boolean;
  free(communicator: number): void;
  cancelReceives(): void;
  /** Five entries for each event: its id, an error or undefined, and three numbers. */
  collect(spin: boolean): unknown[] | undefined;
  /** True if the progress thread takes over; false if things moved so lately that it pays to `collect` again. */
  rest(): boolean;
  keepAlive(alive: boolean): void;

  /** The link takes the communicator over. */
  linkOpen(link: number, communicator: number, chunkBytes: number, ranksOnHost: number): void;
  linkSend(link: number, destination: number, bytes: Uint8Array, length: number): void;
  linkSendAttached(
    link: number,
    destination: number,
    bytes: Uint8Array,
    length: number,
    attachments: readonly Uint8Array[],
    stable: boolean,
  ): void;
  linkAppend(link: number, destination: number, bytes: Uint8Array, length: number): void;
  linkFlush(link: number): void;
  /** `source * 65536 + length - 1`, alone or after the frame's attachments. */
  linkReceive(link: number, into: Uint8Array, offset: number, spin: boolean): number | (Buffer | number)[] | undefined;
  /** True if the progress thread takes over, and an event follows; false if it pays to receive again. */
  linkWatch(link: number): boolean;
  linkClose(link: number): void;
}

let loaded: Addon | undefined;

/** The addon, which is loaded on first use. */
export function addon(): Addon {
  return (loaded ??= loadAddon<Addon>());
}
