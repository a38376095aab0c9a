import type { RankStatus, StatusPurpose } from '../../foundations/protocol/rank-status.js';
import type { Link } from '../../foundations/transport/transport.js';
import type { Control } from '../../foundations/wire/control.js';
import { THIS_PROCESS } from './own-status.js';

/** A question and its answer need a few turns of the event loop, however long this rank was busy in between. */
const QUIET_TURNS = 4;

/** Asks the other ranks how they are doing, and keeps the answers. It asks each directly: a busy rank would hide its subtree. */
export class Survey {
  readonly statuses = new Map<number, RankStatus>();
  readonly unanswered = new Set<number>();
  private quietTurns = 0;

  constructor(
    private readonly link: Link,
    private readonly control: Control,
  ) {}

  /** A rank has one question open at most. */
  ask(rank: number, purpose: StatusPurpose): void {
    if (rank === this.link.rank || this.unanswered.has(rank)) return;
    this.unanswered.add(rank);
    this.quietTurns = 0;
    this.control.send(rank, { kind: 'askStatus', purpose, process: THIS_PROCESS });
  }

  askAll(purpose: StatusPurpose): void {
    for (let rank = 0; rank < this.link.size; rank++) this.ask(rank, purpose);
  }

  /** Returns the status that this one replaces. */
  note(rank: number, status: RankStatus): RankStatus | undefined {
    const before = this.statuses.get(rank);
    this.statuses.set(rank, status);
    if (this.unanswered.delete(rank)) this.quietTurns = 0;
    return before;
  }

  /** Whether answers are missing, and it is too soon to call their ranks silent. Each call stands for a turn. */
  stillAnswering(): boolean {
    return this.unanswered.size > 0 && this.quietTurns++ < QUIET_TURNS;
  }

  /** Whether all that the ranks say they have sent has arrived. */
  get balanced(): boolean {
    let inFlight = 0;
    for (const { sent, arrived } of this.statuses.values()) inFlight += sent - arrived;
    return inFlight === 0 && this.statuses.size === this.link.size;
  }
}
