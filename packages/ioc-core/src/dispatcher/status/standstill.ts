import { performance } from 'node:perf_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ControlMessageOf } from '../../foundations/protocol/control-messages.js';
import type { Activity } from '../../foundations/protocol/rank-status.js';
import { ROOT } from '../../foundations/protocol/tree.js';
import { ownTimers } from '../../foundations/support/timers.js';
import type { Link } from '../../foundations/transport/transport.js';
import type { Control } from '../../foundations/wire/control.js';
import type { Calls } from '../calls/calls.js';
import type { Supervisor } from '../delivery/supervisor.js';
import type { Counters } from '../state/counters.js';
import type { Phase } from '../state/phase.js';
import { type OwnStatus, THIS_PROCESS } from './own-status.js';
import { OwnWork } from './own-work.js';

const PAUSE_MS = { first: 2, longest: 250 };
/** On a repeatable link, a pause is so many turns of the event loop, unless the program has timers or I/O. */
const PAUSE_TURNS = 100;
/** How long tasks must have stood still beside things that go on in the background. */
const PATIENCE_MS = 1000;

interface Needs {
  readonly link: Link;
  readonly phase: Phase;
  readonly counters: Counters;
  readonly control: Control;
  readonly calls: Calls;
  readonly supervisor: Supervisor;
  readonly ownStatus: OwnStatus;
}

const total = (answers: Activity[], key: 'sent' | 'arrived' | 'tasksStarted'): number =>
  answers.reduce((sum, answer) => sum + answer[key], 0);
const isAtWork = ({ wakers, stepped }: Activity): boolean => stepped || wakers === 'work';

/**
 * Nothing shows which promise a task awaits. But if tasks are open, and no rank does anything that they could be waiting
 * for, they wait for other tasks. Rank 0 watches for that from when a task is sent, and tells every rank.
 */
export class Standstill {
  readonly listeners = new Set<() => void>();
  /** On rank 0. While it watches, the job is not stuck. */
  watching = false;
  private readonly work: OwnWork;
  private requested = false;
  private stepsAtAnswer = 0;
  // The rest is used on rank 0 only.
  private requests = 0;
  private timer: NodeJS.Timeout | undefined;
  private readonly onAnswer = new Map<number, (activity: Activity) => void>();
  /** Standstills in a row between which no task started, and the count of started tasks at those. */
  private fruitless = { standstills: 0, started: -1 };

  constructor(private readonly needs: Needs) {
    this.work = new OwnWork(needs.link);
  }

  taskSent(): void {
    this.needs.counters.taskSteps++;
    if (!this.requested) this.needs.control.send(ROOT, { kind: 'watchTasks' });
    this.requested = true;
  }

  async answer({ thorough, process }: ControlMessageOf<'askActivity'>): Promise<void> {
    const { link, phase, counters, control, calls, ownStatus } = this.needs;
    // Rank 0 speaks for its whole process.
    const speaks = link.rank === ROOT || process !== THIS_PROCESS;
    const wakers = !speaks ? 'none' : thorough ? await this.work.look() : this.work.glance();
    const { tasksStarted, taskSteps } = counters;
    const hasOpenTasks = calls.openTasks > 0;
    const activity = {
      ...ownStatus.traffic(),
      wakers,
      stepped: taskSteps !== this.stepsAtAnswer,
      hasOpenTasks,
      tasksStarted,
    };
    this.stepsAtAnswer = taskSteps;
    this.requested &&= hasOpenTasks;
    if (!phase.ended) control.send(ROOT, { kind: 'activity', activity });
  }

  came(message: ControlMessageOf<'standstill'>): void {
    this.needs.control.passDown(message);
    this.requested = false;
    if (this.needs.supervisor.standstill(message.moveTasks)) this.taskSent();
    for (const listener of [...this.listeners]) listener();
  }

  async watch(): Promise<void> {
    this.requests++;
    if (this.watching) return;
    this.watching = true;
    const answers = await this.untilStill();
    this.watching = false;
    if (answers === undefined) return;
    const started = total(answers, 'tasksStarted');
    this.fruitless = { started, standstills: started === this.fruitless.started ? this.fruitless.standstills + 1 : 0 };
    // By then, a task that waits for its type's `concurrency` has tried every worker.
    this.needs.control.send(ROOT, { kind: 'standstill', moveTasks: this.fruitless.standstills < answers.length });
  }

  answered(source: number, activity: Activity): void {
    this.onAnswer.get(source)?.(activity);
  }

  stop(): void {
    clearTimeout(this.timer);
    ownTimers.delete(this.timer as NodeJS.Timeout);
  }

  /** Resolves to every rank's last answer, or to nothing once no task is open. */
  private async untilStill(): Promise<Activity[] | undefined> {
    const everyone = [...this.needs.link.hostNames.keys()];
    let [witness, sentBefore, stillSince, byClock] = [ROOT, -1, performance.now(), false];
    for (let pause = PAUSE_MS.first; ; pause = Math.min(2 * pause, PAUSE_MS.longest)) {
      await this.pause(pause, byClock);
      const { requests } = this;
      // While one rank shows that tasks get on, the others are left alone.
      let answers = await this.ask([witness], false);
      if (!answers.some(isAtWork)) {
        answers = await this.ask(everyone, false);
        if (requests === this.requests && !answers.some(({ hasOpenTasks }) => hasOpenTasks)) return undefined;
        witness = Math.max(ROOT, answers.findIndex(isAtWork));
      }
      byClock = answers.some(({ wakers }) => wakers !== 'none');
      const sent = total(answers, 'sent');
      const settled = (all: Activity[]): boolean => !all.some(isAtWork) && total(all, 'arrived') === sent;
      if (!settled(answers)) {
        stillSince = performance.now();
      } else if (!byClock && sent === sentBefore) {
        if (settled(await this.ask(everyone, true))) return answers;
        // A look is costly, and what it has found may last.
        [pause, stillSince, byClock] = [PAUSE_MS.longest, Infinity, true];
      } else if (performance.now() - (stillSince = Math.min(stillSince, performance.now())) > PATIENCE_MS) {
        return answers;
      }
      sentBefore = sent;
    }
  }

  private async pause(milliseconds: number, byClock: boolean): Promise<void> {
    const { link, phase } = this.needs;
    if (link.repeatable && !byClock) for (let turns = 0; turns < PAUSE_TURNS && !phase.ended; turns++) await nextTurn();
    else await new Promise((resolve) => phase.ended || ownTimers.add((this.timer = setTimeout(resolve, milliseconds))));
    this.stop();
  }

  /** Never resolves once the job has ended. */
  private ask(ranks: number[], thorough: boolean): Promise<Activity[]> {
    const { phase, control } = this.needs;
    const askOne = (rank: number, resolve: (activity: Activity) => void): void => {
      this.onAnswer.set(rank, resolve);
      if (!phase.ended) control.send(rank, { kind: 'askActivity', thorough, process: THIS_PROCESS });
    };
    return Promise.all(ranks.map((rank) => new Promise<Activity>((resolve) => askOne(rank, resolve))));
  }
}
