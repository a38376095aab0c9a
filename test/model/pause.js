import { setImmediate as turn } from 'node:timers/promises';

/** Waits without a timer, so that a seed replays it. */
export async function pause(turns) {
  for (let left = turns; left > 0; left--) await turn();
}
