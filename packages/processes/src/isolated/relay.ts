import { constants, openSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Writable } from 'node:stream';
import { Tail } from '../support/process-error.js';

/** A child that prints faster than the launcher reads is held up once so much waits here. */
const MOST_WAITING_BYTES = 8 * 2 ** 20;

/** Passes a child's output on to this process's own. */
export class Relay {
  /** The end of its stderr. */
  readonly tail = new Tail();
  private catchingUp = 0;
  private readonly sources: Socket[] = [];

  /** Reads the child's own pipes. Through the spawner, output could come after the task's result. */
  open(paths: readonly string[]): void {
    for (const [stream, path] of paths.entries()) {
      const source = new Socket({ fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK), writable: false });
      this.sources.push(source.unref());
      source.on('error', () => {}).on('data', (chunk: Buffer) => this.pass(stream, chunk, source));
    }
  }

  pass(stream: number, chunk: Buffer, source?: Socket): void {
    const to: Writable = stream === 0 ? process.stdout : process.stderr;
    if (stream === 1) this.tail.add(chunk);
    const full = this.catchingUp === 0 && to.writableLength >= MOST_WAITING_BYTES;
    if (full) source?.pause();
    to.write(chunk, (error) => {
      // As with `console.log`, a reader that has left, such as `head`, ends nothing.
      if (error && to.listenerCount('error') === 0) to.once('error', () => {});
      if (full) source?.resume();
    });
  }

  /** Calls `then` once all that the child has written so far has been passed on. */
  catchUp(then: () => void): void {
    this.catchingUp++;
    const paused = this.sources.filter((source) => source.isPaused());
    for (const source of paused) source.resume();
    const done = (): void => (this.catchingUp--, then());
    // A stream that is resumed is read from the next turn on.
    setImmediate(paused.length === 0 ? done : () => setImmediate(done));
  }

  async close(): Promise<void> {
    // Pipes that have only just been opened are read from the next turn on.
    await new Promise<void>((resolve) => this.catchUp(() => this.catchUp(resolve)));
    for (const source of this.sources) source.destroy();
  }
}
