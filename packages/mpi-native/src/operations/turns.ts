// Communicators are made one at a time, in the order of the calls. A split blocks for a moment, so ranks must reach
// two of them in one order; and in Open MPI it deadlocks with a duplication that only some of its ranks have begun.

/** Resolves when all earlier work has ended. Undefined if it has already. */
export type Turn = Promise<unknown> | undefined;

let last: Turn;

/** Calls `make` at once, so that it can take its place among a communicator's collectives. It waits for `turn`. */
export async function inTurn<T>(make: (turn: Turn) => Promise<T>): Promise<T> {
  const turn = last;
  const making = make(turn);
  const ended = (last = Promise.allSettled([turn, making]).then(() => {
    if (last === ended) last = undefined;
  }));
  return making;
}
