import { TERMINATION } from '../../foundations/protocol/collective-message.js';
import type { ControlMessageOf } from '../../foundations/protocol/control-messages.js';
import { ROOT } from '../../foundations/protocol/tree.js';
import { Deferred } from '../../foundations/support/deferred.js';
import { Queue } from '../../foundations/support/queue.js';
import type { JobParts } from './parts.js';

interface Needs extends Pick<
  JobParts,
  'link' | 'phase' | 'control' | 'barriers' | 'collectives' | 'main' | 'stallWatch' | 'traceCollector'
> {
  /** A stop was called here, or has reached this rank. */
  readonly onStop: (drain: boolean) => void;
  /** From now on, only this rank's handlers may send. */
  readonly onFinalCount: () => void;
  readonly onFinish: (source: number) => void;
}

/** `stop()` and `whenIdle()`. Any rank asks, and rank 0 then has all ranks pass a barrier. */
export class Termination {
  private readonly idleWaiters = new Queue<Deferred>();
  /** The first rank whose `stop()` reached rank 0, once this rank has heard. */
  source = -1;
  /** The job's end waits for nothing but the job's going idle. */
  ending = false;
  // The rest is used on rank 0 only.
  private barriersPassed = 0;
  /** What the open barrier answers, if there is one. Only one that began after a question can answer it. */
  private answering: (() => void)[] = [];
  private readonly asked: (() => void)[] = [];
  private final = false;
  private announced: { source: number; drain: boolean } | undefined = undefined;
  private startupSettled = false;
  private finishing = false;

  constructor(private readonly needs: Needs) {}

  /** On rank 0: names the call that waits for the job to go idle, if one does. */
  get awaited(): string | undefined {
    if (this.announced)
      return this.ending
        ? 'stop()'
        : `stop(), which waits for ${this.needs.main.program ? "every rank's main" : 'the startup callback'},`;
    if (this.ending) return 'The end of the job';
    return this.answering.length > 0 ? 'whenIdle()' : undefined;
  }

  get waitsForIdle(): boolean {
    return this.idleWaiters.length > 0;
  }

  /** What waits on this rank, for its status. */
  get waits(): string[] {
    const waits = this.waitsForIdle ? ['waits in whenIdle()'] : [];
    const { link, main } = this.needs;
    if (main.running) waits.push('has not finished its main');
    else if (link.rank === ROOT && !this.startupSettled && !main.program)
      waits.push('has not finished its startup callback');
    return waits;
  }

  stop(drain: boolean): void {
    const { phase, control, onStop } = this.needs;
    if (phase.dropping || (phase.stopping && drain)) return;
    control.send(ROOT, { kind: 'stop', drain });
    onStop(drain);
  }

  whenIdle(): Promise<void> {
    const waiter = new Deferred();
    this.idleWaiters.push(waiter);
    this.needs.control.send(ROOT, { kind: 'whenIdle' });
    return waiter.promise;
  }

  /** On rank 0: `source` has called `whenIdle()`. */
  tellWhenIdle(source: number): void {
    const { control, stallWatch } = this.needs;
    this.onceIdle(() => control.send(source, { kind: 'idle', barriersPassed: this.barriersPassed }));
    stallWatch.keepAlive();
  }

  /** This and `finish` may overtake the barrier's own result. */
  idleCame({ barriersPassed }: ControlMessageOf<'idle'>): void {
    this.needs.barriers.passUpTo(TERMINATION, barriersPassed);
    this.idleWaiters.shift()?.resolve();
  }

  stopCame(message: ControlMessageOf<'stopping'>): void {
    this.needs.control.passDown(message);
    this.source = message.source;
    this.needs.onStop(message.drain);
  }

  finishCame(message: ControlMessageOf<'finish'>): void {
    this.needs.control.passDown(message);
    this.needs.barriers.passUpTo(TERMINATION, message.barriersPassed);
    this.needs.onFinish(this.source);
  }

  countCame(message: ControlMessageOf<'count'>): void {
    const { control, collectives, onFinalCount } = this.needs;
    control.passDown(message);
    this.ending ||= message.ending;
    collectives.terminationBarrier(() => this.barrierPassed(), message.final ? onFinalCount : undefined);
  }

  /** On rank 0: the startup callback's promise has settled, and every rank's main. */
  startupEnded(): void {
    this.startupSettled = true;
    if (this.announced || this.needs.main.program === undefined) return this.endIfDue();
    // Not stop(), which would have `stopping` cut short what the mains have set going.
    this.ending = true;
    this.onceIdle(() => this.announce(ROOT, true));
    this.needs.stallWatch.keepAlive();
  }

  /** Settles every `whenIdle()` that is open: with the error, or else as idle. */
  releaseWaiters(error?: Error): void {
    for (const waiter of this.idleWaiters.takeAll()) {
      if (error) waiter.reject(error);
      else waiter.resolve();
    }
  }

  /** On rank 0: `source` has called `stop()`. */
  announce(source: number, drain: boolean): void {
    if (this.announced && (drain || !this.announced.drain)) return;
    this.announced = { source: this.announced?.source ?? source, drain };
    this.needs.control.send(ROOT, { kind: 'stopping', ...this.announced });
    this.needs.stallWatch.keepAlive();
    this.endIfDue();
  }

  private endIfDue(): void {
    if (this.finishing || !this.announced || (this.announced.drain && !this.startupSettled)) return;
    this.ending = this.finishing = true;
    // A timer could send just after its rank's count. So a second barrier follows, at which that ends.
    this.onceIdle(() => {
      this.final = true;
      this.onceIdle(() => this.finish());
    });
  }

  private finish(): void {
    const { control, stallWatch, traceCollector } = this.needs;
    stallWatch.stop();
    traceCollector.collect(() => control.send(ROOT, { kind: 'finish', barriersPassed: this.barriersPassed }));
  }

  private onceIdle(callback: () => void): void {
    this.asked.push(callback);
    if (this.answering.length === 0) this.beginBarrier();
  }

  private beginBarrier(): void {
    this.answering = this.asked.splice(0);
    if (this.answering.length > 0)
      this.needs.control.send(ROOT, { kind: 'count', final: this.final, ending: this.ending });
  }

  private barrierPassed(): void {
    this.barriersPassed++;
    for (const callback of this.answering) callback();
    this.beginBarrier();
  }
}
