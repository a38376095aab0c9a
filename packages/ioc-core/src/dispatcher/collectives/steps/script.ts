import type { CollectiveMessage, Share } from '../../../foundations/protocol/collective-message.js';
import { type Run, Wait } from './turn.js';

/** A call of several parts, as straight code. `yield rank` gives that rank's next message, and `yield run` its result. */
export type Steps<Result = Share> = Generator<number | Run, Result, Share>;

export class Script implements Run {
  failed = false;
  value: unknown = undefined;
  private current: Run | undefined = undefined;

  constructor(private readonly steps: Steps) {}

  next(given: CollectiveMessage | undefined): number {
    for (let message = given; ; message = undefined) {
      const { current } = this;
      const awaited = current === undefined ? Wait.Over : current.next(message);
      if (awaited !== Wait.Over) return awaited;
      this.current = undefined;
      const next = this.steps.next(current ?? (message as Share));
      if (next.done) {
        ({ failed: this.failed, value: this.value } = next.value);
        return Wait.Over;
      }
      if (typeof next.value === 'number') return next.value;
      this.current = next.value;
    }
  }
}
