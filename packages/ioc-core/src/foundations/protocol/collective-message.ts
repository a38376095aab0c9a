/** What a rank has called. Every rank must make the same calls in the same order. */
export const enum Call {
  Barrier,
  Sum,
  Min,
  Max,
  Combine,
  Allgather,
  /** Its main has settled. */
  End,
}

export const enum Step {
  /** A subtree's share, to its parent. */
  Up,
  /** Instead of a large share, which is sent when the parent is `Ready` for it. Its value is the share's shape. */
  Offer,
  Ready,
  /** The result, to a child. */
  Down,
  /** From rank 0 to its last child, while that one's share is on its way: all the other shares. Both then work out the result. */
  Across,
}

export interface CollectiveMessage {
  readonly kind: 'collective';
  /** The number of the call, from 1, and of the round within it. Only a barrier has more than one. */
  readonly turn: number;
  readonly round: number;
  readonly call: Call;
  readonly step: Step;
  /** The value is then a `Thrown`. */
  readonly failed: boolean;
  readonly value: unknown;
}

const DEEDS = [
  'barrier()',
  "allreduce(…, 'sum')",
  "allreduce(…, 'min')",
  "allreduce(…, 'max')",
  'allreduce(…, a function)',
  'allgather()',
  'the end of main',
];

export function nameOf(call: Call): string {
  return DEEDS[call];
}
