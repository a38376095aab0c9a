/** What could make a rank do something, apart from a message. */
export type Wakers = 'some' | 'unrefTimers' | 'none';

export interface OpenRequest {
  name: string;
  rank: number;
  ageMs: number;
}

/** How one rank is doing. */
export interface RankStatus {
  /** Messages and replies that it has finished with. */
  done: number;
  /** Records of any kind that it has sent, and that have reached it. Statuses do not count. */
  sent: number;
  arrived: number;
  wakers: Wakers;
  /** What runs and what waits, as the rest of a sentence. Empty for an idle rank. */
  doing: string;
  /** How long its oldest handler has run. */
  longestMs: number;
  /** The oldest few. */
  requests: OpenRequest[];
}

/** A `glance` sees only the commonest wakers and a `look` all of them. A `signal` is for someone who asked. */
export type StatusPurpose = 'glance' | 'look' | 'signal';

export type StatusMessage =
  | { kind: 'askStatus'; purpose: StatusPurpose; process: string }
  | { kind: 'status'; purpose: StatusPurpose; status: RankStatus }
  | { kind: 'wantStatus' };
