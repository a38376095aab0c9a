// Communicators are made in the order of the calls. A split blocks for a moment, so ranks must reach two of them in one
// order; and in Open MPI it deadlocks with a duplication that only some of its ranks have begun. Duplications alone may
// overlap.

/** Resolves when all earlier work has ended. Undefined if it has already. */
export type Turn = Promise<unknown> | undefined;

let last: Turn;
let lastAlone: Turn;

/** Calls `make` at once, so that it can take its place among a communicator's collectives. It waits for `turn`. */
export async function inTurn<T>(make: (turn: Turn) => Promise<T>, { overlaps = false } = {}): Promise<T> {
  const making = make(overlaps ? lastAlone : last);
  const ended = (last = Promise.allSettled([last, making]).then(() => {
    if (last === ended) last = undefined;
    if (lastAlone === ended) lastAlone = undefined;
  }));
  if (!overlaps) lastAlone = ended;
  return making;
}
