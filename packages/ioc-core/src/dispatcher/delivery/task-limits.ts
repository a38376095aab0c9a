import { WHOLE_SHARE } from '../../foundations/api/task-port.js';
import type { Terms } from '../../foundations/wire/record.js';
import { Limit } from './registry.js';

/** The tasks of one level that run on a rank. */
export interface TaskLimit extends Limit {
  /** `hasWaited`: the task was the first of those that are held here. */
  admits(terms: Terms, hasWaited: boolean): boolean;
  occupy(terms: Terms): void;
  vacate(terms: Terms): void;
}

/** Tasks that each count as one. */
export class Slots extends Limit implements TaskLimit {
  admits(): boolean {
    return this.hasRoom;
  }

  occupy(): void {
    this.active++;
  }

  vacate(): void {
    this.active--;
  }
}

/** Tasks that each take a share of the rank. They start in the order of coming, so that a large one gets its turn. */
export class Shares extends Limit implements TaskLimit {
  private free = WHOLE_SHARE;

  constructor() {
    // No start vouches for room for the next.
    super(1);
  }

  override get hasRoom(): boolean {
    return (this.held.peekFront()?.terms.quota ?? 0) <= this.free;
  }

  admits({ quota: share }: Terms, hasWaited: boolean): boolean {
    return share <= this.free && (hasWaited || this.held.length === 0);
  }

  occupy({ quota: share }: Terms): void {
    this.free -= share;
  }

  vacate({ quota: share }: Terms): void {
    this.free += share;
  }
}
