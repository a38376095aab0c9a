import { performance } from 'node:perf_hooks';
import { type Draft, type Failure, type Slices, Use } from '../../foundations/protocol/trace-messages.js';
import { ROOT } from '../../foundations/protocol/tree.js';
import { OwnTimer } from '../../foundations/support/own-timers.js';
import { groupByHost } from '../../foundations/transport/hosts.js';
import type { Link } from '../../foundations/transport/transport.js';
import type { Control } from '../../foundations/wire/control.js';
import { hostTime } from './slices.js';
import { reportUnwritten, writeTrace } from './trace-file.js';
import type { Tracer } from './tracer.js';

/** How long a round waits for ranks that are in synchronous code. */
export const ANSWER_MS = 500;
const SHORTEST_PAUSE_MS = 1000;
const SHORTEST_PAUSE_SHARE = 0.05;
const PAUSE_PER_COST = 50;

const NO_RECORD: Slices = { totals: [], calls: [], omitted: 0, missed: 0 };

/**
 * On rank 0: writes the trace again and again while the job runs, so that one which is killed leaves its last draft.
 * A listener for SIGTERM would not do. It keeps a rank in synchronous code alive, and SIGKILL may be all that comes.
 */
export class Drafts {
  /** The earliest, which would have ended a job without a trace. */
  failure: Failure | undefined = undefined;
  private readonly enlisted: number[] = [];
  private readonly records = new Map<number, Slices>();
  /** By rank: when it was asked the question that it has yet to answer. */
  private readonly askedAt = new Map<number, number>();
  /** By host: how far its clock can be ahead, by when its answers were asked for and when they came. */
  private readonly leads = new Map<string, { least: number; most: number }>();
  private state: 'stopped' | 'pausing' | 'asking' = 'stopped';
  private timer: OwnTimer | undefined = undefined;
  private startedAt = 0;
  private lastRoundAt = -Infinity;

  constructor(
    private readonly link: Link,
    private readonly control: Control,
    private readonly tracer: Tracer,
    /** Whether a draft would keep a stuck job from being found. */
    private readonly mustRest: () => boolean,
  ) {}

  get isAsking(): boolean {
    return this.state === 'asking';
  }

  /** The first draft is nearly empty, but no earlier job's trace is taken for this one's. */
  start(): void {
    if (this.link.rank !== ROOT || this.tracer.order === undefined) return;
    this.startedAt = performance.now();
    this.ask();
  }

  enlist(rank: number): void {
    this.enlisted.push(rank);
  }

  stop(): void {
    this.state = 'stopped';
    this.timer?.stop();
  }

  /** Begins the last round, unless another failure has. */
  fail(failure: Failure): void {
    if (this.failure === undefined) {
      [this.failure, this.lastRoundAt] = [failure, hostTime()];
      this.ask();
    } else if (this.isAsking && failure.at < this.failure.at) {
      this.failure = failure;
    }
  }

  came(source: number, { slices, now, failure }: Draft): void {
    if (this.state === 'stopped') return;
    const host = this.link.hostNames[source];
    const { least, most } = this.leads.get(host) ?? { least: -Infinity, most: Infinity };
    // A failure's draft answers no question, and may be older than the one that is open.
    const askedAt = (failure === undefined ? this.askedAt.get(source) : undefined) ?? -Infinity;
    this.leads.set(host, { least: Math.max(least, now - hostTime()), most: Math.min(most, now - askedAt) });
    this.records.set(source, slices);
    this.askedAt.delete(source);
    if (failure !== undefined) this.fail(failure);
    // This answers an earlier round, and the rank may have failed since.
    else if (askedAt < this.lastRoundAt) this.askRank(source);
    if (this.isAsking && this.askedAt.size === 0) this.endRound();
  }

  /** Writes what has come. */
  endRound(): void {
    const { failure } = this;
    const from = performance.now();
    this.stop();
    // The time is lost to the trace, and must not be held against rank 0.
    this.tracer.recording?.during(Use.Idle, () => this.write());
    if (failure === undefined) {
      const now = performance.now();
      this.pause(pauseAfter(now - from, now - this.startedAt));
    } else if (failure.rank !== ROOT) {
      this.control.send(failure.rank, { kind: 'failureWritten' });
    }
  }

  private pause(ms: number): void {
    this.state = 'pausing';
    this.timer = new OwnTimer(() => (this.mustRest() ? this.pause(SHORTEST_PAUSE_MS) : this.ask()), ms);
  }

  private ask(): void {
    const { inThread, recording } = this.tracer;
    this.stop();
    this.state = 'asking';
    recording?.during(Use.Idle, () => {
      for (const [rank, tracer] of inThread) this.records.set(rank, tracer.soFar() ?? NO_RECORD);
    });
    for (const rank of this.enlisted) {
      if (!inThread.has(rank) && !this.askedAt.has(rank) && rank !== this.failure?.rank) this.askRank(rank);
    }
    if (this.askedAt.size === 0) this.endRound();
    else this.timer = new OwnTimer(() => this.endRound(), ANSWER_MS);
  }

  private askRank(rank: number): void {
    this.askedAt.set(rank, hostTime());
    this.control.send(rank, { kind: 'askDraft' });
  }

  private write(): void {
    const { order } = this.tracer;
    if (order === undefined) return;
    const hosts = groupByHost(this.link.hostNames);
    const traces = hosts.flatMap((host) => {
      const ahead = host.leader === ROOT ? 0 : this.leadOf(host.name);
      return host.ranks.map((rank) => ({ rank, host, ahead, record: this.records.get(rank) ?? NO_RECORD }));
    });
    const silent = [...this.askedAt.keys()].sort((a, b) => a - b);
    try {
      writeTrace(order, { hosts, traces, stopped: false, error: this.failure?.error, silent });
    } catch (error) {
      // The next draft may do better, and the last trace says if it cannot.
      if (this.failure !== undefined) reportUnwritten(order, error);
    }
  }

  private leadOf(host: string): number {
    const { least, most } = this.leads.get(host) ?? { least: 0, most: 0 };
    return most === Infinity ? least : (least + most) / 2;
  }
}

/** Long enough for drafts to cost little, and short enough for the last to hold about half of the job or more. */
function pauseAfter(costMs: number, jobMs: number): number {
  return Math.max(SHORTEST_PAUSE_MS, SHORTEST_PAUSE_SHARE * jobMs, Math.min(PAUSE_PER_COST * costMs, jobMs));
}
