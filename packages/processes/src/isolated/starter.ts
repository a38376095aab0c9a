import { untilAborted } from '../support/waiting.js';
import type { Command } from '../system/session.js';
import type { Order } from '../wire/messages.js';
import { encode } from '../wire/values.js';
import { Child } from './child.js';

/** After so many failures to load in a row, calls get the last one's error for so long. One alone may be bad luck. */
const BACK_OFF = { failures: 2, ms: 5000 };

/** Starts children with a module loaded. Until one has loaded, it starts one at a time. */
export class Starter {
  private hasLoaded = false;
  private trial: Promise<unknown> | undefined;
  private failed: { readonly inARow: number; readonly at: number; readonly error: unknown } | undefined;

  constructor(
    private readonly url: string,
    private readonly command: () => Command,
  ) {}

  async start(signal: AbortSignal | undefined): Promise<Child> {
    while (this.trial !== undefined) {
      await untilAborted(this.trial, signal);
      signal?.throwIfAborted();
    }
    const { failed } = this;
    if (failed && failed.inARow >= BACK_OFF.failures && performance.now() - failed.at < BACK_OFF.ms) throw failed.error;
    const loading = this.load(signal);
    const endTrial = (): void => (this.trial = undefined);
    if (!this.hasLoaded) this.trial = loading.then(endTrial, endTrial);
    return loading;
  }

  private async load(signal: AbortSignal | undefined): Promise<Child> {
    let child: Child | undefined;
    try {
      child = new Child(this.command());
      await child.ask(encode({ kind: 'load', url: this.url, cwd: process.cwd() } satisfies Order), signal);
      [this.hasLoaded, this.failed] = [true, undefined];
      return child;
    } catch (error) {
      await child?.kill();
      if (signal?.aborted) throw error;
      this.hasLoaded = false;
      this.failed = { inARow: (this.failed?.inARow ?? 0) + 1, at: performance.now(), error };
      throw error;
    }
  }
}
