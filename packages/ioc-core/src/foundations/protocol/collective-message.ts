/** What a rank has called. Every member of a team must make the same calls in the same order. */
export const enum Call {
  Barrier,
  Sum,
  Min,
  Max,
  Combine,
  Allgather,
  Alltoall,
  /** Its main has settled. */
  End,
  /** A barrier that rank 0 has asked for, to learn that the job is idle. */
  Idle,
  Exchange,
  // These have a root.
  Bcast,
  SharedBcast,
  Gather,
  Scatter,
}

export const enum Step {
  /** A subtree's share, to its parent. */
  Up,
  /** Instead of a large share, which is sent when the parent is `Ready` for it. */
  Offer,
  Ready,
  /** The result, to a child. */
  Down,
  /** From the top to its last child, while that one's share is on its way: all the other shares. Both then work out the result. */
  Across,
  /** Between two ranks, outside any tree. */
  Direct,
}

/** The team of all ranks. The number of a group or a scope is a digest. */
export const WHOLE_JOB = 0;
/** All ranks too, for the barriers of `whenIdle` and `stop`. */
export const TERMINATION = -1;
export const NO_ROOT = -1;

/** What some ranks have to contribute: a value, or a `Thrown` that says why there is none. */
export interface Share {
  readonly failed: boolean;
  readonly value: unknown;
}

/** One call of one team. */
export interface Heading {
  readonly team: number;
  /** From 1. Exchanges are counted apart, and pair up by their order between two ranks. */
  readonly number: number;
  readonly call: Call;
  readonly root: number;
  /** Names the call of a feature that it stands for, if any. */
  readonly subject: string | undefined;
  /** Those that a rank knows of. */
  readonly callers: Callers;
}

/** Who has made a call on some ranks: the least and the greatest of their names. They are equal if all are. */
export type Callers = readonly [least: string, greatest: string];

/** Code outside handlers. */
export const OUTSIDE: Callers = ['', ''];

export function unionOf(ours: Callers, theirs: Callers): Callers {
  if (ours === theirs) return ours;
  return [ours[0] < theirs[0] ? ours[0] : theirs[0], ours[1] > theirs[1] ? ours[1] : theirs[1]];
}

export function areAlike(callers: Callers): boolean {
  return callers[0] === callers[1];
}

/** Its shares are lists of the ranks' values. */
export function carriesLists(call: Call): boolean {
  return call === Call.Allgather || call === Call.Gather || call === Call.Scatter;
}

export interface CollectiveMessage extends Heading, Share {
  readonly source: number;
  readonly step: Step;
  value: unknown;
  subject: string | undefined;
  callers: Callers;
  /** The value is an array in the link's memory, which the next `receive` takes back. */
  borrowed: boolean;
  /** The bytes that it took, for a trace. */
  size: number;
}

const DEEDS = [
  'barrier()',
  "allreduce(…, 'sum')",
  "allreduce(…, 'min')",
  "allreduce(…, 'max')",
  'allreduce(…, a function)',
  'allgather()',
  'alltoall()',
  'the end of main',
  'whenIdle()',
  'exchange()',
  'bcast(…, { root })',
  'bcast(…, { root, shared: true })',
  'gather(…, { root })',
  'scatter(…, { root })',
];

export function nameOf({ call, root }: Pick<Heading, 'call' | 'root'>): string {
  return DEEDS[call].replace('root', `root: ${root}`);
}
