import type { Deferrable } from '../../foundations/api/order-port.js';
import { Use } from '../../foundations/protocol/trace-messages.js';
import type { Schedule } from './schedule.js';
import type { Ground } from '../state/ground.js';

interface Needs extends Pick<Ground, 'rank' | 'failures' | 'outbox' | 'tracer' | 'wake'> {
  readonly schedule: Schedule;
}

/** The one place where work waits that a program has asked for, and that is not a message yet. See `OrderPort`. */
export class DeferredWork {
  private holds = 0;
  private readonly toSend: Deferrable[] = [];
  private readonly toApply: Deferrable[] = [];

  constructor(private readonly needs: Needs) {}

  get empty(): boolean {
    return this.holds === 0 && !this.sends && !this.applies;
  }

  get sends(): boolean {
    return this.toSend.length > 0;
  }

  get applies(): boolean {
    return this.toApply.length > 0;
  }

  get mayWait(): boolean {
    return this.toApply.every((work) => work.mayWait);
  }

  hold(): void {
    this.holds++;
  }

  release(): void {
    if (--this.holds === 0) this.needs.wake();
  }

  sendLater(work: Deferrable): void {
    // So that it overtakes no get, each of which leaves nothing to send.
    if (!this.sends) this.needs.outbox.handOver();
    this.toSend.push(work);
    this.needs.wake();
  }

  applyLater(work: Deferrable): void {
    this.toApply.push(work);
    this.needs.schedule.streamBroke();
    this.needs.wake();
  }

  /** By rank: the functions that send what was put off. */
  takeSenders(onError?: (error: unknown) => void): Map<number, (() => void)[]> {
    const senders = new Map<number, (() => void)[]>();
    this.needs.tracer.recording?.clock.pumpServes(Use.Own);
    for (const work of this.toSend.splice(0)) {
      for (const [rank, send] of work.takeDeferred()) {
        const ofRank = senders.get(rank) ?? [];
        ofRank.push(() => this.attempt(work, send, onError));
        senders.set(rank, ofRank);
      }
    }
    return senders;
  }

  apply(): void {
    const { rank: source, failures } = this.needs;
    for (let work; (work = this.toApply.shift());) {
      this.needs.tracer.recording?.clock.pumpServes(Use.Own);
      try {
        work.applyDeferred();
      } catch (error) {
        void failures.thrown(`while handling '${work.name}' from rank ${source}`, error, { type: work.name, source });
      }
    }
  }

  private attempt(work: Deferrable, send: () => void, onError?: (error: unknown) => void): void {
    try {
      send();
    } catch (error) {
      if (onError) onError(error);
      else this.needs.failures.fatal(`to send '${work.name}'`, error);
    }
  }
}
