// A save's one state: taking it from each rank, and checking that the ranks agree on it.
import { FileError } from '../support/file-error.js';
import { FileWriter, type Seal } from './file-writer.js';
import { blame, ValueWriter } from './value-writer.js';

/** What a rank gave to `save`, as it was at the call. */
export interface TakenState {
  /** The encoded value. Only rank 0 keeps it. */
  readonly chunks: readonly Buffer[];
  /** The same for equal values, whatever the order of their objects' keys. A rank that gave no state has none. */
  readonly digest: Seal | undefined;
}

/** Has read the state before it returns. It rejects and never throws, since all ranks must hear of a failure. */
export function takeState(path: string, rank: number, state: unknown): Promise<TakenState> {
  const taken = new Promise<TakenState>((resolve) => {
    if (rank === 0 && state === undefined) {
      const message = `${path}: The state is undefined on rank 0, so the next job would take this save for a fresh start. Give a value, as in save({ step }) or save(true).`;
      throw new FileError('ERR_FILE_ARGUMENT', message, { path });
    }
    const chunks: Buffer[] = [];
    if (rank === 0) encode(path, state, Object.keys, (bytes) => chunks.push(Buffer.from(bytes)));
    resolve({ chunks, digest: state === undefined ? undefined : encode(path, state, sortedKeys, () => undefined) });
  });
  taken.catch(() => undefined);
  return taken;
}

/** `digests` has each rank's. */
export function checkSameState(path: string, digests: readonly TakenState['digest'][]): void {
  const [first] = digests;
  const rank = digests.findIndex((own) => own && (own.bytes !== first?.bytes || own.crc32 !== first.crc32));
  if (rank < 0) return;
  const message = `${path}: The state of rank ${rank} differs from that of rank 0, and a checkpoint keeps only one. Put what differs in a sharded map, or give undefined on all ranks but 0.`;
  throw new FileError('ERR_FILE_ARGUMENT', message, { path });
}

const sortedKeys = (object: object): string[] => Object.keys(object).sort();

function encode(path: string, state: unknown, keysOf: typeof sortedKeys, store: (bytes: Buffer) => void): Seal {
  const out = new FileWriter(store);
  try {
    new ValueWriter(out, keysOf).write(state);
  } catch (error) {
    throw blame(path, 'The state', error);
  }
  return out.end();
}
