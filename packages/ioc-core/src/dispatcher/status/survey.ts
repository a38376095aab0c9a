import type { RankStatus, StatusPurpose } from '../../foundations/protocol/rank-status.js';
import type { Link } from '../../foundations/transport/transport.js';
import type { Control } from '../../foundations/wire/control.js';
import { THIS_PROCESS } from './own-status.js';

/** Asks the other ranks how they are doing, and keeps the answers. It asks each directly: a busy rank would hide its subtree. */
export class Survey {
  readonly statuses = new Map<number, RankStatus>();
  readonly unanswered = new Set<number>();

  constructor(
    private readonly link: Link,
    private readonly control: Control,
  ) {}

  /** Returns whether it did ask: a rank has one question open at most. */
  ask(rank: number, purpose: StatusPurpose): boolean {
    if (rank === this.link.rank || this.unanswered.has(rank)) return false;
    this.unanswered.add(rank);
    this.control.send(rank, { kind: 'askStatus', purpose, process: THIS_PROCESS });
    return true;
  }

  askAll(purpose: StatusPurpose): void {
    for (let rank = 0; rank < this.link.size; rank++) this.ask(rank, purpose);
  }

  /** Returns the status that this one replaces. */
  note(rank: number, status: RankStatus): RankStatus | undefined {
    const before = this.statuses.get(rank);
    this.statuses.set(rank, status);
    this.unanswered.delete(rank);
    return before;
  }

  total(figure: (status: RankStatus) => number | boolean): number {
    return [...this.statuses.values()].reduce((total, status) => total + Number(figure(status)), 0);
  }

  /** Whether every rank has answered, and all that they have sent has arrived. */
  get balanced(): boolean {
    const complete = this.unanswered.size === 0 && this.statuses.size === this.link.size;
    return complete && this.total(({ sent, arrived }) => sent - arrived) === 0;
  }
}
