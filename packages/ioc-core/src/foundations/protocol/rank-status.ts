/** What could make a rank do something, apart from a message. Each is more than the one before. */
export const enum Waker {
  None,
  /** A handler's timeout, or a timer of V8's own, which is the garbage collector's or that of an `Atomics.waitAsync`. */
  Deadline,
  UnrefTimer,
  /** Something that keeps the process alive. */
  Pending,
}

export interface RequestAge {
  name: string;
  rank: number;
  ageMs: number;
}

/** How one rank is doing. */
export interface RankStatus {
  /** Messages, replies, collective calls and pieces of quiet work that it has finished with. */
  done: number;
  /** Records of any kind that it has sent, and that have reached it. Statuses do not count. */
  sent: number;
  arrived: number;
  /** Grows as tasks end, and as credit gives a waiting sender room. */
  progress: number;
  runsAProgram: boolean;
  /** Grows, while no task ends, with all that easing the bounds can set going. */
  freed: number;
  /** Whether it has had a task open, or has waited for room, since it last said so. */
  bounded: boolean;
  /** What its unfinished handlers wait for. */
  handlers: 'none' | 'room' | 'unknown';
  waker: Waker;
  /** What runs and what waits, as the rest of a sentence. Empty for an idle rank. */
  doing: string;
  /** How long its oldest handler has run. */
  longestMs: number;
  /** Handlers past their timeout: its own, and those of its requests whose ranks do not say so. */
  overdue: { name: string; rank: number }[];
  /** Whether any other handler has not settled. */
  working: boolean;
  /** Whether it holds a message back for its type's `concurrency`. */
  holdsBack: boolean;
  /** How many calls of the whole job it has made, and the oldest of them that it waits for. */
  collectives: number;
  awaits?: { name: string; turn: number };
  /** The oldest few. */
  requests: RequestAge[];
}

/**
 * A `poll` sees only the commonest wakers, and a `proof` all of them. An `audit` is a poll for which the rank first pays
 * all the credit that it owes. A `signal` is for someone who asked.
 */
export type StatusPurpose = 'poll' | 'audit' | 'proof' | 'signal';

/** Why the bounds give way: handlers wait for room in a ring; nothing could wake any rank; or time has passed. */
export type EaseReason = 'ring' | 'proof' | 'time';

export type StatusMessage =
  | { kind: 'askStatus'; purpose: StatusPurpose; process: string }
  | { kind: 'status'; purpose: StatusPurpose; status: RankStatus }
  | { kind: 'wantStatus' }
  | { kind: 'bounded' }
  | { kind: 'ease'; reason: EaseReason };
