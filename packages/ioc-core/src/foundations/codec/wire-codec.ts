import type { PayloadWriter } from './payload-writer.js';

/** One piece of memory, seen both ways. Offset 0 is aligned to 8 bytes. */
export interface Memory {
  readonly bytes: Buffer;
  readonly view: DataView;
}

export function memoryOf(bytes: Uint8Array): Memory {
  return {
    bytes: Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length),
    view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
  };
}

/** How one kind of value becomes a payload and back. */
export interface WireCodec<T = unknown> {
  /** Equal on two ranks only when each reads what the other writes. */
  readonly fingerprint: string;
  /**
   * Appends the payload at `out.position`, a multiple of 8, and moves that past it.
   * Throws ERR_IOC_ENCODE or ERR_IOC_TOO_LARGE, naming type and field; the caller then discards what was written.
   */
  write(out: PayloadWriter, value: T): void;
  /**
   * Reads the payload from `start`, a multiple of 8, to `end`. The memory is reused afterwards, so the value keeps no
   * view of it; it may keep the attachments. Bytes that make no sense throw ERR_IOC_CORRUPT, and quickly.
   */
  read(memory: Memory, start: number, end: number, attachments: readonly Uint8Array[] | undefined): T;
}

export const NO_PAYLOAD: WireCodec = { fingerprint: '', write: (out) => out.reserve(0), read: () => undefined };
