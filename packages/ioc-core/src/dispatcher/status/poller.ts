import { performance } from 'node:perf_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { RankStatus, StatusPurpose, Waker } from '../../foundations/protocol/rank-status.js';
import { ROOT } from '../../foundations/protocol/tree.js';
import { OwnTimer } from '../../foundations/support/own-timers.js';
import type { OwnStatus } from './own-status.js';
import { Survey } from './survey.js';
import type { Ground } from '../state/ground.js';

/** Thousands of answers take several turns to read, and a rank whose answer is unread is not silent. */
const QUIET_TURNS = 4;
/** Where a seed is to replay the job, a pause is so many turns of the event loop. */
const PAUSE_TURNS = 100;

/** What has changed on any rank since the last poll. */
export class Changes {
  moved = false;
  finished = false;
  progressed = false;
}

interface Needs extends Pick<Ground, 'link' | 'control'> {
  readonly ownStatus: OwnStatus;
  /** Whether the process is to live on while the poller waits. */
  readonly keepsAlive: () => boolean;
}

/** Rank 0's questions to the ranks, and its pauses between them. Once it has stopped, no wait of its ends. */
export class Poller {
  readonly survey: Survey;
  /** The ranks on which a bound may be holding something back. */
  readonly bounded = new Set<number>();
  changes = new Changes();
  /** The time that has been spent in waits. It leaves out what this rank has computed, or was suspended, past their ends. */
  waitedMs = 0;
  stopped = false;
  /** The last rank that got on. */
  private lively = ROOT;
  private readonly due = new Set<number>();
  private wait: { readonly timer: OwnTimer; readonly end: () => void } | undefined = undefined;

  constructor(private readonly needs: Needs) {
    this.survey = new Survey(needs.link, needs.control);
  }

  /** While one rank shows that the job gets on, the others are left alone. Returns whether they were asked. */
  async poll(purpose: StatusPurpose, patienceMs: number): Promise<boolean> {
    await this.ask([this.lively], purpose, patienceMs);
    if (this.bounded.size > 0 ? this.changes.progressed : this.changes.finished) return false;
    await this.askAll(purpose, patienceMs);
    return true;
  }

  askAll(purpose: StatusPurpose, patienceMs: number, ownWaker?: Waker): Promise<void> {
    return this.ask(this.needs.link.hostNames.keys(), purpose, patienceMs, ownWaker);
  }

  note(rank: number, status: RankStatus): void {
    const { changes } = this;
    const { sent = 0, arrived = 0, done = 0, progress = 0 } = this.survey.note(rank, status) ?? {};
    const progressed = status.progress !== progress || status.runsAProgram;
    if (progressed || (status.done !== done && !changes.progressed)) this.lively = rank;
    changes.moved ||= status.sent !== sent || status.arrived !== arrived;
    changes.finished ||= status.done !== done;
    changes.progressed ||= progressed;
    if (status.bounded) this.bounded.add(rank);
    else this.bounded.delete(rank);
    if (this.due.delete(rank) && this.due.size === 0) this.wait?.end();
  }

  noteBounded(rank: number): void {
    const isFirst = this.bounded.size === 0;
    this.bounded.add(rank);
    this.keepAlive();
    if (isFirst && this.due.size === 0) this.wait?.end();
  }

  keepAlive(): void {
    this.wait?.timer.keepAlive();
  }

  stop(): void {
    this.stopped = true;
    this.wait?.timer.stop();
    this.wait = undefined;
  }

  async pauseForTurns(): Promise<void> {
    for (let turns = 0; turns < PAUSE_TURNS && !this.stopped; turns++) await nextTurn();
  }

  pause(milliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      const since = performance.now();
      const end = (): void => {
        this.wait?.timer.stop();
        this.wait = undefined;
        this.waitedMs += Math.min(milliseconds, performance.now() - since);
        resolve();
      };
      if (!this.stopped) this.wait = { timer: new OwnTimer(end, milliseconds, this.needs.keepsAlive()), end };
    });
  }

  private async ask(ranks: Iterable<number>, purpose: StatusPurpose, patienceMs: number, waker?: Waker): Promise<void> {
    const { due, survey } = this;
    if (this.stopped) return this.pause(Infinity);
    for (const rank of ranks) if (survey.ask(rank, purpose)) due.add(rank);
    for (let quietTurns = 0, delay = patienceMs; due.size > 0 && quietTurns < QUIET_TURNS; delay = 1) {
      const missing = due.size;
      await this.pause(delay);
      quietTurns = due.size < missing ? 0 : quietTurns + 1;
    }
    due.clear();
    if (this.stopped) return this.pause(Infinity);
    this.note(ROOT, this.needs.ownStatus.take(purpose, waker));
  }
}
