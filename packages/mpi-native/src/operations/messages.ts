// What `receive` and `sendReceive` do beyond starting one operation.
import { ANY, Kind } from '../addon/addon.js';
import { apart, checkArray, checkInteger, checkOptions, MAX_INT, type TypedArray } from '../support/checks.js';
import { MpiError } from '../support/errors.js';
import type { Group } from './group.js';

/** The options of `sendReceive`. */
export interface Neighbours {
  dest: number | null;
  source: number | null;
  tag?: number;
}

/** What `sendReceive` gives. */
export interface Exchanged {
  source: number | null;
  tag: number;
  count: number;
}

/** Describes the message that a receive has put in `into`. */
export function received(into: TypedArray, outcome: ArrayLike<number>): Exchanged & { source: number } {
  const { 0: source, 1: tag, 2: bytes } = outcome;
  if (bytes % into.BYTES_PER_ELEMENT !== 0) {
    const problem = `The ${bytes} bytes from rank ${source} are no whole number of ${into[Symbol.toStringTag]} elements.`;
    throw new MpiError('ERR_MPI_TYPE_MISMATCH', `${problem} Receive into the class that was sent.`);
  }
  return { source, tag, count: bytes / into.BYTES_PER_ELEMENT };
}

/** Starts neither half unless all arguments will do, and settles only when MPI has let go of both arrays. */
export async function exchange(
  group: Group,
  data: TypedArray,
  into: TypedArray,
  options: Neighbours,
): Promise<Exchanged> {
  const { dest, source, tag } = checkOptions(options, ['dest', 'source', 'tag']);
  checkArray('data', data);
  checkArray('into', into);
  if (dest !== null) checkInteger('dest', dest, 0, group.size - 1);
  if (source !== null) checkInteger('source', source, 0, group.size - 1);
  if (tag !== undefined) checkInteger('tag', tag, 0, MAX_INT);
  group.checkUsable();

  const send = (peer: number): ReturnType<Group['begin']> =>
    group.begin(Kind.Send, source === null ? data : apart(data, into).data, undefined, peer, tag ?? 0);
  if (source === null) {
    if (dest !== null) await send(dest);
    return { source, tag: tag ?? 0, count: 0 };
  }
  const [sent, got] = await Promise.allSettled([
    dest === null ? undefined : send(dest),
    group.start(Kind.Receive, { into, peer: source, detail: tag ?? ANY }),
  ]);
  if (sent.status === 'rejected') throw sent.reason;
  if (got.status === 'rejected') throw got.reason;
  return received(into, got.value);
}
