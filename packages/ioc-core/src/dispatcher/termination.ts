import { Deferred } from '../deferred.js';
import { Census } from '../protocol/census.js';
import { IdleDetector } from '../protocol/idle-detector.js';
import { ROOT } from '../protocol/tree.js';
import { Queue } from '../queue.js';
import type { Parts } from './parts.js';
import { StallWatch } from './stall-watch.js';

/** While the job stays busy, waves slow down so that they do not compete with its messages. */
const PROMPT_WAVES = 8;
const LONGEST_PAUSE_MS = 8;

export interface TerminationEvents {
  /** `stop({ drain: false })` has reached this rank. */
  abandoned(): void;
  finished(source: number): void;
}

/** `stop()` and `whenIdle()`. Any rank asks; rank 0 decides. */
export class Termination {
  stopping = false;
  abandoned = false;
  readonly census: Census;
  private readonly idleWaiters = new Queue<Deferred>();
  private source = -1;
  // The rest is used on rank 0 only.
  private readonly detector: IdleDetector;
  private readonly stallWatch: StallWatch;
  private announced: { source: number; drain: boolean } | undefined;
  private startupSettled = false;
  private ending = false;
  private pause: NodeJS.Timeout | undefined;

  constructor(
    private readonly parts: Pick<Parts, 'link' | 'control' | 'ledger' | 'registry' | 'settings' | 'tracer'>,
    private readonly events: TerminationEvents,
  ) {
    const { link, control } = parts;
    this.detector = new IdleDetector((seal, misses) => this.startWave(seal, misses));
    this.census = new Census(
      link.rank,
      link.size,
      (rank, message) => control.send(rank, message),
      (total) => this.detector.waveEnded(total),
    );
    this.stallWatch = new StallWatch(parts, () => this.awaited());
    control.on('count', (message) => this.census.receive(message));
    control.on('tally', (message) => this.census.receive(message));
    control.on('whenIdle', (_, source) => {
      this.detector.whenIdle(() => control.send(source, { kind: 'idle' }));
      this.stallWatch.start();
    });
    control.on('idle', () => this.idleWaiters.shift()?.resolve());
    control.on('stop', ({ drain }, source) => this.announce(source, drain));
    control.on('stopping', (message) => {
      control.passDown(message);
      this.source = message.source;
      this.note(message.drain);
    });
    control.on('finish', (message) => {
      control.passDown(message);
      events.finished(this.source);
    });
  }

  stop(drain: boolean): void {
    if (this.abandoned || (this.stopping && drain)) return;
    this.parts.control.send(ROOT, { kind: 'stop', drain });
    this.note(drain);
  }

  whenIdle(): Promise<void> {
    const waiter = new Deferred();
    this.idleWaiters.push(waiter);
    this.parts.control.send(ROOT, { kind: 'whenIdle' });
    return waiter.promise;
  }

  /** On rank 0: the startup callback's promise has settled. */
  startupEnded(): void {
    this.startupSettled = true;
    this.endIfDue();
  }

  /** Settles every `whenIdle()` that is open: with the error, or else as idle. */
  releaseWaiters(error?: Error): void {
    for (const waiter of this.idleWaiters.takeAll()) {
      if (error) waiter.reject(error);
      else waiter.resolve();
    }
  }

  halt(): void {
    clearTimeout(this.pause);
    this.stallWatch.stop();
  }

  private note(drain: boolean): void {
    this.stopping = true;
    if (drain || this.abandoned) return;
    this.abandoned = true;
    this.events.abandoned();
  }

  private announce(source: number, drain: boolean): void {
    if (this.announced && (drain || !this.announced.drain)) return;
    this.announced = { source: this.announced?.source ?? source, drain };
    this.parts.control.send(ROOT, { kind: 'stopping', ...this.announced });
    this.stallWatch.start();
    this.endIfDue();
  }

  private endIfDue(): void {
    if (this.ending || !this.announced || (this.announced.drain && !this.startupSettled)) return;
    const { control, tracer } = this.parts;
    this.ending = true;
    this.detector.whenIdleForGood(() => {
      this.stallWatch.stop();
      tracer.collect(() => control.send(ROOT, { kind: 'finish' }));
    });
  }

  private startWave(seal: boolean, misses: number): void {
    const { control, link } = this.parts;
    const start = (): void => control.send(ROOT, { kind: 'count', seal });
    if (misses < PROMPT_WAVES || link.repeatable) start();
    else this.pause = setTimeout(start, Math.min(misses / PROMPT_WAVES, LONGEST_PAUSE_MS));
  }

  private awaited(): string | undefined {
    if (this.announced) return this.ending ? 'stop()' : 'stop(), which waits for the startup callback,';
    return this.detector.waiting ? 'whenIdle()' : undefined;
  }
}
