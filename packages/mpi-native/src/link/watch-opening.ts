// MPI cannot call off a collective, so an opening that can never finish has to end the job.
import { failJob } from '../process/exit.js';
import { SlowStart } from '../process/slow-start.js';
import type { MpiError } from '../support/errors.js';
import { startTimeout } from '../support/settings.js';

const CHECK_MS = 100;
// A longer gap between two checks is time that this rank spent computing, or that the job spent suspended.
const LONGEST_STEP_MS = 500;

/** Watches an opening until the result is called. `findTrouble` looks for a rank that will never come. */
export function watchOpening(limitMs: number, findTrouble: (waitedMs: number) => MpiError | undefined): () => void {
  let slowStart: SlowStart | undefined = new SlowStart('open the transport', limitMs);
  let waitedMs = 0;
  let lastCheck = performance.now();
  const timer = setInterval(() => {
    const now = performance.now();
    waitedMs += Math.min(now - lastCheck, LONGEST_STEP_MS);
    lastCheck = now;
    const overdue = limitMs > 0 && waitedMs >= limitMs;
    const trouble = findTrouble(waitedMs) ?? (overdue ? startTimeout('opened the transport') : undefined);
    if (trouble) failJob(trouble);
    if (!slowStart || waitedMs < slowStart.patienceMs) return;
    slowStart.reportAfter(0);
    slowStart = undefined;
  }, CHECK_MS);
  return () => clearInterval(timer);
}
