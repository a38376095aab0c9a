import type { Collectives } from '../collectives/collectives.js';
import type { Ground } from '../state/ground.js';

interface Needs extends Pick<Ground, 'tracer' | 'rank' | 'context' | 'phase' | 'failures' | 'control'> {
  readonly collectives: Collectives;
}

/** The function that every rank passes to `run()`. */
export class Main {
  program: (() => unknown) | undefined = undefined;
  result: unknown;
  running = false;

  constructor(private readonly needs: Needs) {}

  /** Every rank is running. Resolves to true once every rank's main has settled, or false if the job ends first. */
  async begin(): Promise<boolean> {
    const { rank, phase, failures, control, collectives, tracer, context } = this.needs;
    const { program } = this;
    control.passDown({ kind: 'begin', trace: tracer.order });
    if (phase.dropping || program === undefined) return false;
    this.running = true;
    // Rank 0's word may have been read in a handler's context, which main must not inherit.
    await tracer.program(true, () =>
      failures.call('main', [async () => (this.result = await context.run(program))], undefined, rank),
    );
    this.running = false;
    if (phase.dropping || phase.ended) return false;
    return collectives.endOfMain().then(
      () => true,
      () => false,
    );
  }
}
