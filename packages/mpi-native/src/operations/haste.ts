// Spinning as an operation starts would hold up a program that is about to start another, as in a halo exchange, or to
// compute meanwhile. So it is only for one that has been awaiting each before the next, and mostly to some purpose.
import { Haste } from '../addon/addon.js';
import { anyExpected, withinSlice } from '../addon/events.js';

const CREDIT_TO_SPIN = 8;
/** Enough to go on spinning after one wait that was too long. */
const MOST_CREDIT = 2 * CREDIT_TO_SPIN;

let credit = 0;
let spun = false;

/** For the operation that is about to start. */
export function chooseHaste(): Haste {
  // Beside other operations it takes the way of events, so that they settle in the order in which they end.
  const alone = !anyExpected();
  credit = alone ? Math.min(credit + 1, MOST_CREDIT) : 0;
  const hurried = alone && withinSlice();
  spun = hurried && credit > CREDIT_TO_SPIN;
  return spun ? Haste.Spin : hurried ? Haste.Look : Haste.ByEvent;
}

/** That operation has not ended at once. */
export function leftWaiting(): void {
  if (spun) credit -= CREDIT_TO_SPIN;
}
