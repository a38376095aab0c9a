import { childrenOf, parentOf, ROOT } from './tree.js';

/** How many records were sent, and how many are finished with: handled to the end, or dropped. */
export interface Tally {
  sent: number;
  done: number;
}

export type CensusMessage = { kind: 'count'; seal: boolean } | ({ kind: 'tally' } & Tally);

/**
 * One rank's part in a wave that adds up every rank's tally. A rank answers only when it has nothing to do,
 * so a wave waits at a busy rank instead of going round and round.
 */
export class Census {
  private readonly children: number[];
  private wave: (Tally & { seal: boolean; missing: number }) | undefined;

  constructor(
    private readonly rank: number,
    size: number,
    private readonly send: (rank: number, message: CensusMessage) => void,
    private readonly onTotal: (total: Tally) => void,
  ) {
    this.children = childrenOf(rank, size);
  }

  /** Whether only this rank's own tally is missing. */
  get due(): boolean {
    return this.wave !== undefined && this.wave.missing === 0;
  }

  /** Once a rank has answered a sealing wave, only its handlers may send. */
  get sealing(): boolean {
    return this.wave?.seal === true;
  }

  receive(message: CensusMessage): void {
    if (message.kind === 'count') {
      this.wave = { sent: 0, done: 0, seal: message.seal, missing: this.children.length };
      for (const child of this.children) this.send(child, message);
    } else if (this.wave !== undefined) {
      this.wave.sent += message.sent;
      this.wave.done += message.done;
      this.wave.missing--;
    }
  }

  answer(own: Tally): void {
    const { wave } = this;
    if (wave === undefined) return;
    this.wave = undefined;
    const total = { sent: wave.sent + own.sent, done: wave.done + own.done };
    if (this.rank === ROOT) this.onTotal(total);
    else this.send(parentOf(this.rank), { kind: 'tally', ...total });
  }
}
