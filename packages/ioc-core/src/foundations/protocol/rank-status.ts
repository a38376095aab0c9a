/** What could make a rank do something, apart from a message. */
export type Wakers = 'some' | 'unrefTimers' | 'none';

export interface OpenRequest {
  name: string;
  rank: number;
  ageMs: number;
}

/** How one rank is doing. */
export interface RankStatus {
  /** Messages, replies and collective calls that it has finished with. */
  done: number;
  /** Records of any kind that it has sent, and that have reached it. Statuses do not count. */
  sent: number;
  arrived: number;
  wakers: Wakers;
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
  /** How many collective calls it has made, and the oldest of them that it waits for. */
  collectives: number;
  awaits?: { name: string; turn: number };
  /** The oldest few. */
  requests: OpenRequest[];
}

/** A `glance` sees only the commonest wakers and a `look` all of them. A `signal` is for someone who asked. */
export type StatusPurpose = 'glance' | 'look' | 'signal';

export type StatusMessage =
  | { kind: 'askStatus'; purpose: StatusPurpose; process: string }
  | { kind: 'status'; purpose: StatusPurpose; status: RankStatus }
  | { kind: 'wantStatus' };

/** Whether one rank is a reason for open tasks to go on waiting. */
export interface Activity extends Pick<RankStatus, 'sent' | 'arrived'> {
  /** `work` may be what a task awaits. `background` is a timer that no task has set, a server, or an idle thread. */
  wakers: 'work' | 'background' | 'none';
  /** A task has been sent, started, ended or made a request since the last answer. */
  stepped: boolean;
  hasOpenTasks: boolean;
  tasksStarted: number;
}

export type StandstillMessage =
  | { kind: 'watchTasks' }
  | { kind: 'askActivity'; thorough: boolean; process: string }
  | { kind: 'activity'; activity: Activity }
  | { kind: 'standstill'; moveTasks: boolean };
