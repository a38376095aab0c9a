import type { Readable, Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';

/** A child that prints faster than the launcher reads is held up once so much waits here. */
const MOST_WAITING_BYTES = 8 * 2 ** 20;

/** Passes a child's output on to this process's own. */
export class Relay {
  private catchingUp = false;

  constructor(
    private readonly from: Readable,
    to: Writable,
  ) {
    from.on('data', (chunk: Buffer) => {
      if (this.catchingUp || to.writableLength < MOST_WAITING_BYTES) return void to.write(chunk);
      from.pause();
      to.write(chunk, () => from.resume());
    });
  }

  /** Resolves once all that the child has written so far has been passed on. */
  async catchUp(): Promise<void> {
    this.catchingUp = true;
    // A stream that is resumed is read from the next turn on.
    const turns = this.from.isPaused() ? 2 : 1;
    this.from.resume();
    for (let turn = 0; turn < turns; turn++) await nextTurn();
    this.catchingUp = false;
  }
}
