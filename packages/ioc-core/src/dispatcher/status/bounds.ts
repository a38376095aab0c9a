import type { ControlMessageOf } from '../../foundations/protocol/control-messages.js';
import { ROOT } from '../../foundations/protocol/tree.js';
import type { DeliveryParts } from '../delivery/parts.js';

type Needs = Pick<DeliveryParts, 'control' | 'calls' | 'flow' | 'slots'>;

/** One rank's windows, task slots and pools, as rank 0's watch sees them: it hears that they hold, and has them give way. */
export class Bounds {
  readonly pools = new Set<(proven: boolean) => void>();
  private told = false;
  private heldLately = false;

  constructor(private readonly needs: Needs) {}

  /** A task has been sent, or someone waits for room. Returns whether that is news to rank 0. */
  hold(): boolean {
    this.heldLately = true;
    if (this.told) return false;
    this.needs.control.send(ROOT, { kind: 'bounded' });
    return (this.told = true);
  }

  /** For an answer to rank 0: whether they hold, or have since the last. */
  report(): boolean {
    const { calls, flow } = this.needs;
    this.told = this.heldLately || calls.openTasks > 0 || flow.awaitedRank !== undefined;
    this.heldLately = false;
    return this.told;
  }

  ease(message: ControlMessageOf<'ease'>): void {
    const { control, flow, slots } = this.needs;
    control.passDown(message);
    flow.ease();
    if (message.reason === 'ring') return;
    slots.ease();
    for (const ease of [...this.pools]) ease(message.reason === 'proof');
  }
}
