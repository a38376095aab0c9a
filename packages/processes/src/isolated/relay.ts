import type { Readable, Writable } from 'node:stream';

/** A child that prints faster than the launcher reads is held up once so much waits here. */
const MOST_WAITING_BYTES = 8 * 2 ** 20;

/** Passes a child's output on to this process's own. */
export class Relay {
  private catchingUp = 0;
  private readonly sources: Readable[];

  constructor(stdout: Readable, stderr: Readable) {
    this.sources = [stdout, stderr];
    this.pass(stdout, process.stdout);
    this.pass(stderr, process.stderr);
  }

  /** Resolves once all that the child has written so far has been passed on. */
  catchUp(): Promise<void> {
    this.catchingUp++;
    const paused = this.sources.filter((source) => source.isPaused());
    for (const source of paused) source.resume();
    return new Promise((resolve) => {
      const done = (): void => (this.catchingUp--, resolve());
      // A stream that is resumed is read from the next turn on.
      setImmediate(paused.length === 0 ? done : () => setImmediate(done));
    });
  }

  private pass(from: Readable, to: Writable): void {
    from.on('data', (chunk: Buffer) => {
      const full = this.catchingUp === 0 && to.writableLength >= MOST_WAITING_BYTES;
      if (full) from.pause();
      to.write(chunk, (error) => {
        // As with `console.log`, a reader that has left, such as `head`, ends nothing.
        if (error && to.listenerCount('error') === 0) to.once('error', () => {});
        if (full) from.resume();
      });
    });
  }
}
