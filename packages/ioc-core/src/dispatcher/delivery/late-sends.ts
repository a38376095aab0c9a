import type { Failures } from '../state/failures.js';

/** Sends that have been put off until the batches leave. They were admitted when they were asked for. */
export class LateSends {
  sending = false;
  private readonly sends: (() => void)[] = [];

  constructor(
    private readonly failures: Failures,
    private readonly wake: () => void,
  ) {}

  get empty(): boolean {
    return this.sends.length === 0;
  }

  add(send: () => void): void {
    this.sends.push(send);
    this.wake();
  }

  run(): void {
    if (this.empty || this.sending) return;
    this.sending = true;
    try {
      for (let send; (send = this.sends.shift());) send();
    } catch (error) {
      this.failures.fatal('to send the updates of a sharded map', error);
    }
    this.sending = false;
  }
}
