import { constants } from 'node:os';

/** Hears Ctrl-C and its relatives, which from now on do not end this process. */
export class Interruption {
  private readonly first = new AbortController();
  private readonly second = new AbortController();
  /** Fires at the first signal. */
  readonly stop: AbortSignal = this.first.signal;
  /** Fires at a second Ctrl-C. */
  readonly hurry: AbortSignal = this.second.signal;

  constructor() {
    for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
      process.on(name, () => {
        if (this.stop.aborted && name === 'SIGINT') this.second.abort();
        this.first.abort(name);
      });
    }
  }

  /** As a shell gives it for a command that the signal has killed. */
  get exitCode(): number | undefined {
    return this.stop.aborted ? 128 + constants.signals[this.stop.reason as NodeJS.Signals] : undefined;
  }
}
