import { exitError, ProcessError } from '../support/process-error.js';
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

interface OpenOrder {
  readonly resolve: (value: unknown) => void;
  readonly reject: (error: unknown) => void;
  readonly signal: AbortSignal | undefined;
}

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
  private open: OpenOrder | undefined;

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
    void this.gone.then((error) => this.failOrder(error));
  }

  /**
   * Resolves to what the order returned. If the signal fires, it rejects once the child is gone.
   * It makes one promise only: in a task, each costs as much as a tenth of the way to the child and back.
   */
  ask(order: Parts, signal: AbortSignal | undefined): Promise<unknown> {
    const { channel } = this.spawner;
    const outcome = new Promise((resolve, reject) => (this.open = { resolve, reject, signal }));
    this.relay.tail.clear();
    this.missedOrder = !this.alive || !channel?.writable;
    if (channel === undefined || this.missedOrder || signal?.aborted) {
      void this.kill().then((error) => this.failOrder(error));
    } else {
      writeFrame(channel, order);
      signal?.addEventListener('abort', this.onAbort);
      this.session.setBusy(true);
    }
    return outcome;
  }

  kill(): Promise<unknown> {
    if (this.alive) {
      this.alive = false;
      this.session.setBusy(true);
      this.session.end();
    }
    return this.gone;
  }

  private readonly onAbort = (): void => void this.kill();

  private closeOrder(): OpenOrder | undefined {
    const { open } = this;
    open?.signal?.removeEventListener('abort', this.onAbort);
    this.open = undefined;
    return open;
  }

  private failOrder(error: unknown): void {
    const open = this.closeOrder();
    open?.reject(open.signal?.aborted ? open.signal.reason : error);
  }

  private readonly hear = (message: Answer | News): void => {
    if (message.kind === 'leftovers') return void (this.hasLeftovers = message.exist);
    const open = this.open?.signal?.aborted ? undefined : this.closeOrder();
    this.relay.catchUp(() => {
      if (this.alive) this.session.setBusy(false);
      if (message.kind === 'threw') open?.reject(revive(message.thrown));
      else open?.resolve(message.value);
    });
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
