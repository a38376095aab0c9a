/** What the two ends of a request tell each other before its answer. Each takes its turn among their messages. */
export const enum Notice {
  // To the caller of a request that has a timeout
  Started,
  /** In time. The answer follows, but may take long to travel. */
  Finished,
  Overdue,
  /** Overdue, and its type's `concurrency` is all taken by such handlers. */
  Clogged,

  // To the caller of a tracked request
  Waiting,
  Resumed,

  // To the handler's rank
  Cancel,
  /** Answers `Overdue` and `Clogged`. */
  Heard,
}
