import type { Socket } from 'node:net';
import { endOf, exitError, ProcessError, STDERR_BYTES } from '../support/process-error.js';
import { untilAborted } from '../support/waiting.js';
import type { Session } from '../system/session.js';
import { readFrames, writeFrame } from '../wire/frames.js';
import { type Answer, CHANNEL } from '../wire/messages.js';
import { revive } from '../wire/thrown.js';
import type { Parts } from '../wire/values.js';
import { Relay } from './relay.js';

const NOTHING = Buffer.alloc(0);

interface OpenOrder {
  answer?: Answer;
  /** For when the answer has come, or the child has died. */
  wake?: () => void;
}

/** The rank's side of one child process. */
export class Child {
  alive = true;
  /** It has died before it had read the last order, which has therefore not begun. */
  missedOrder = false;
  private readonly channel: Socket;
  private readonly relay: Relay;
  private stderr = NOTHING;
  private fault: Error | undefined;
  private open: OpenOrder | undefined;

  constructor(
    private readonly name: string,
    private readonly session: Session,
  ) {
    const [, stdout, stderr] = session.streams as Socket[];
    this.channel = session.streams[CHANNEL] as Socket;
    this.relay = new Relay(stdout, stderr);
    stderr.on('data', (chunk: Buffer) => (this.stderr = Buffer.concat([this.stderr.subarray(-STDERR_BYTES), chunk])));
    readFrames<Answer>(
      this.channel,
      (answer) => this.heard(answer),
      (error) => ((this.fault = error), void this.kill()),
    );
    // A connection breaks, and does not just end, if the child has died with an order unread.
    this.channel.on('error', () => (this.missedOrder = true));
    void session.exited.then(() => this.kill()).then(() => this.open?.wake?.());
  }

  /** Resolves to what the order returned. If the signal fires, it rejects once the child is gone. */
  async ask(order: Parts, signal: AbortSignal | undefined): Promise<unknown> {
    const open: OpenOrder = {};
    const over = new Promise<void>((resolve) => (open.wake = resolve));
    [this.open, this.stderr] = [open, NOTHING];
    this.session.setBusy(true);
    if (!this.channel.writable) this.missedOrder = true;
    else if (!signal?.aborted) writeFrame(this.channel, order);
    await untilAborted(this.alive ? over : this.kill(), signal);
    this.open = undefined;

    const { answer } = open;
    if (answer === undefined) {
      const exit = await this.kill();
      signal?.throwIfAborted();
      if (this.fault === undefined) throw exitError(this.name, exit, endOf(this.stderr));
      const message = `${this.name} gave an answer that cannot be read: ${this.fault.message}`;
      throw new ProcessError(message, exit, endOf(this.stderr), { cause: this.fault });
    }
    await this.relay.catchUp();
    if (this.alive) this.session.setBusy(false);
    if (answer.kind === 'threw') throw revive(answer.thrown);
    return answer.value;
  }

  kill(): ReturnType<Session['end']> {
    this.alive = false;
    const ending = this.session.end(0);
    void this.relay.catchUp();
    return ending;
  }

  private heard(answer: Answer): void {
    if (this.open) this.open.answer = answer;
    this.open?.wake?.();
  }
}
