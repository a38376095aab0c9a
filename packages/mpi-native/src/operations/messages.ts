// What `receive` and `sendReceive` do beyond starting one operation.
import { addon, WaitMode } from '../addon/addon.js';
import type { TypedArray } from '../support/checks.js';
import { MpiError } from '../support/errors.js';
import { calls, type Neighbours } from './calls.js';
import type { Group } from './group.js';

/** What `sendReceive` gives. */
export interface Exchanged {
  source: number | null;
  tag: number;
  count: number;
}

/** Describes the message that a receive has put in `into`. */
export function received(into: TypedArray, outcome: ArrayLike<number>): Exchanged & { source: number } {
  const bytes = outcome[2];
  const count = bytes / into.BYTES_PER_ELEMENT;
  // As small integers, they need no memory of their own in the result.
  const source = outcome[0] | 0;
  if (!Number.isInteger(count)) {
    const problem = `The ${bytes} bytes from rank ${source} are no whole number of ${into[Symbol.toStringTag]} elements.`;
    throw new MpiError('ERR_MPI_TYPE_MISMATCH', `${problem} Receive into the class that was sent.`);
  }
  return { source, tag: outcome[1] | 0, count: count | 0 };
}

/** Starts neither half unless all arguments will do, and settles only when MPI has let go of both arrays. */
export async function exchange(
  group: Group,
  data: TypedArray,
  into: TypedArray,
  options: Neighbours,
): Promise<Exchanged> {
  const { send, receive, tag } = calls.sendReceive(group, data, into, options);
  group.checkUsable();
  const sending = send && group.begin(send);
  if (!receive) {
    await sending;
    return { source: null, tag, count: 0 };
  }
  const [sent, got] = await Promise.allSettled([sending, group.start(receive.kind, receive)]);
  if (sent.status === 'rejected') throw sent.reason;
  if (got.status === 'rejected') throw got.reason;
  return received(into, got.value);
}

/** The blocking form of `exchange`. */
export function exchangeNow(group: Group, data: TypedArray, into: TypedArray, options: Neighbours): Exchanged {
  const { send, receive, tag } = calls.sendReceive(group, data, into, options);
  group.checkUsable();
  const sending = send && group.launch(send, WaitMode.Poll);
  try {
    if (!receive) return { source: null, tag, count: 0 };
    group.block(receive);
    return received(into, addon().outcome);
  } finally {
    if (sending) addon().finish(sending);
  }
}
