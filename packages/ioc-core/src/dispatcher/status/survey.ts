import type { RankStatus, StatusPurpose } from '../../foundations/protocol/rank-status.js';
import type { Link } from '../../foundations/transport/transport.js';
import type { Control } from '../../foundations/wire/control.js';
import { THIS_PROCESS } from './own-status.js';

/** Asks the other ranks how they are doing, and keeps the answers. It asks each directly: a busy rank would hide its subtree. */
export class Survey {
  readonly statuses = new Map<number, RankStatus>();
  readonly unanswered = new Set<number>();
  private answersCame = false;

  constructor(
    private readonly link: Link,
    private readonly control: Control,
  ) {}

  /** A rank has one question open at most. */
  ask(rank: number, purpose: StatusPurpose): void {
    if (rank === this.link.rank || this.unanswered.has(rank)) return;
    this.unanswered.add(rank);
    this.control.send(rank, { kind: 'askStatus', purpose, process: THIS_PROCESS });
  }

  askAll(purpose: StatusPurpose): void {
    for (let rank = 0; rank < this.link.size; rank++) this.ask(rank, purpose);
  }

  /** Returns the status that this one replaces. */
  note(rank: number, status: RankStatus): RankStatus | undefined {
    const before = this.statuses.get(rank);
    this.statuses.set(rank, status);
    if (this.unanswered.delete(rank)) this.answersCame = true;
    return before;
  }

  /** Whether answers are missing, and others have come since the last call. */
  stillAnswering(): boolean {
    const { answersCame } = this;
    this.answersCame = false;
    return answersCame && this.unanswered.size > 0;
  }

  /** Whether all that the ranks say they have sent has arrived. */
  get balanced(): boolean {
    let inFlight = 0;
    for (const { sent, arrived } of this.statuses.values()) inFlight += sent - arrived;
    return inFlight === 0 && this.statuses.size === this.link.size;
  }
}
