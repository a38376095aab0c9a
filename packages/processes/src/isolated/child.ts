import { exitError, ProcessError } from '../support/process-error.js';
import { untilAborted } from '../support/waiting.js';
import { notStarted } from '../system/not-started.js';
import { type Command, Session } from '../system/session.js';
import { Spawner } from '../system/spawner.js';
import { readFrames, writeFrame } from '../wire/frames.js';
import type { Answer, News } from '../wire/messages.js';
import { revive } from '../wire/thrown.js';
import type { Parts } from '../wire/values.js';
import { Relay } from './relay.js';

/** Bun and Deno make no stream of a descriptor that is a pipe. */
const OPENS_PIPES = !process.versions.bun && !process.versions.deno;

/** The rank's side of one child process. */
export class Child {
  alive = true;
  /** Its last task has left something running. */
  hasLeftovers = false;
  /** It has died before it had read the last order, which has therefore not begun. */
  missedOrder = false;
  /** Resolves to the error for a task that it had, once nothing is left of it. */
  readonly gone: Promise<unknown>;
  private readonly spawner = new Spawner(true);
  private readonly relay = new Relay();
  private readonly session: Session;
  private fault: Error | undefined;
  private answer: Answer | undefined;
  /** For when the answer has come, or the child is gone. */
  private wake: (() => void) | undefined;

  constructor(private readonly command: Command) {
    this.session = new Session(this.spawner, command, {
      onOutput: (stream, chunk) => this.relay.pass(stream, chunk),
      onPipes: OPENS_PIPES ? (paths) => this.openPipes(paths) : undefined,
      onExit: () => void this.kill(),
    });
    const { channel } = this.spawner;
    channel?.on('error', () => (this.missedOrder = true));
    if (channel) readFrames<Answer | News>(channel, this.hear, this.onGarbage);
    this.gone = this.watch();
    void this.gone.then(() => this.wake?.());
  }

  /** Resolves to what the order returned. If the signal fires, it rejects once the child is gone. */
  async ask(order: Parts, signal: AbortSignal | undefined): Promise<unknown> {
    const over = new Promise<void>((resolve) => (this.wake = resolve));
    const { channel } = this.spawner;
    if (!this.alive || !channel?.writable) this.missedOrder = true;
    else if (!signal?.aborted) writeFrame(channel, order);
    this.relay.tail.clear();
    if (this.alive) this.session.setBusy(true);
    await untilAborted(this.alive ? over : this.gone, signal);

    const { answer } = this;
    this.answer = undefined;
    if (answer === undefined) {
      const error = await this.kill();
      signal?.throwIfAborted();
      throw error;
    }
    await this.relay.catchUp();
    if (this.alive) this.session.setBusy(false);
    if (answer.kind === 'threw') throw revive(answer.thrown);
    return answer.value;
  }

  kill(): Promise<unknown> {
    if (this.alive) {
      this.alive = false;
      this.session.setBusy(true);
      this.session.end();
    }
    return this.gone;
  }

  private readonly hear = (message: Answer | News): void => {
    if (message.kind === 'leftovers') return void (this.hasLeftovers = message.exist);
    this.answer = message;
    this.wake?.();
  };

  private readonly onGarbage = (cause: Error): void => {
    const message = `${this.command.name} gave an answer that cannot be read: ${cause.message}`;
    this.fail(
      new ProcessError(message, { exitCode: null, signal: 'SIGKILL' }, { stderr: this.relay.tail.text }, { cause }),
    );
  };

  private openPipes(paths: readonly string[]): void {
    try {
      this.relay.open(paths);
    } catch (error) {
      this.fail(notStarted(this.command, error as Error));
    }
  }

  private fail(error: Error): void {
    this.fault ??= error;
    void this.kill();
  }

  private async watch(): Promise<unknown> {
    const { session, relay } = this;
    try {
      const exit = await session.gone;
      this.missedOrder ||= session.missedMessage;
      await relay.close();
      return this.fault ?? exitError(this.command.name, exit, { stderr: relay.tail.text });
    } catch (error) {
      await relay.close();
      return error;
    } finally {
      this.alive = false;
      this.spawner.process.stdin?.destroy();
      this.spawner.channel?.destroy();
    }
  }
}
