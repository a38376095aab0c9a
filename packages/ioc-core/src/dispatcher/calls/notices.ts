/** What the two ends of a request with a timeout tell each other. Each takes its turn among their messages. */
export const enum Notice {
  // To the caller
  /** The handler has the thread, as at its start, and so many milliseconds left. */
  Running,
  Awaiting,
  /** In time. The answer follows, but may take long to travel. */
  Finished,
  Overdue,
  /** Overdue, and its type's `concurrency` is all taken by such handlers. */
  Clogged,
  /** The rank was silent for so long that the caller may have given up on it. */
  Back,

  // To the handler's rank
  Cancel,
  /** Answers `Overdue`, `Clogged` and `Back`. */
  Heard,
}
