// Spinning as an operation starts would hold up a program that is about to start another, as in a halo exchange, or to
// compute meanwhile. So it is only for one that has been awaiting each before the next, and mostly to some purpose.
import { WaitMode } from '../addon/addon.js';
import { anyExpected, withinSlice } from '../addon/events.js';

const SCORE_TO_SPIN = 8;
/** Enough to go on spinning after one wait that was too long. */
const TOP_SCORE = 2 * SCORE_TO_SPIN;

/** Rises with each operation that starts alone. */
let score = 0;
let spun = false;

/** For the operation that is about to start. */
export function chooseWaitMode(): WaitMode {
  // Beside other operations it takes the way of events, so that they settle in the order in which they end.
  const alone = !anyExpected();
  score = alone ? Math.min(score + 1, TOP_SCORE) : 0;
  const hurried = alone && withinSlice();
  spun = hurried && score > SCORE_TO_SPIN;
  return spun ? WaitMode.Spin : hurried ? WaitMode.Poll : WaitMode.ByEvent;
}

/** That operation has not ended at once. */
export function leftWaiting(): void {
  if (spun) score -= SCORE_TO_SPIN;
}
