import type { ControlMessageOf } from '../protocol/control-messages.js';
import type { Control } from './control.js';

/** Asks another rank for a word back. The way that the question or the answer takes gives the word its meaning. */
export class Echoes {
  private asked = 0;
  private readonly awaited = new Map<number, () => void>();

  constructor(private readonly control: Control) {}

  /** Once the messages that the rank has sent to this one have been read here. */
  afterMessagesOf(rank: number, then: () => void): void {
    this.control.send(rank, this.question(then));
  }

  /** Once the rank has read the updates that this one has sent to it. */
  afterUpdatesTo(rank: number, then: () => void): void {
    this.control.sendBehindUpdates(rank, this.question(then, 0));
  }

  /** Once the owners have read the rank's updates, up to that flush. */
  afterUpdatesOf(rank: number, flush: number, then: () => void): void {
    this.control.send(rank, this.question(then, flush));
  }

  answer(
    rank: number,
    { id, flush }: ControlMessageOf<'askEcho'>,
    updates: { confirmOwn(flush: number, then: () => void): void },
  ): void {
    if (flush === undefined) this.control.sendInTurn(rank, { kind: 'echo', id });
    else updates.confirmOwn(flush, () => this.control.send(rank, { kind: 'echo', id }));
  }

  came(id: number): void {
    const then = this.awaited.get(id);
    this.awaited.delete(id);
    then?.();
  }

  private question(then: () => void, flush?: number): ControlMessageOf<'askEcho'> {
    this.awaited.set(++this.asked, then);
    return { kind: 'askEcho', id: this.asked, flush };
  }
}
