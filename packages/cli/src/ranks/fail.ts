import { hostname } from 'node:os';
import { tellsOfLoss } from '../launch/marks.js';

/** Ends a sweep's job with a message for its user, who has no use for a stack. */
export function fail(error: unknown): never {
  if (tellsOfLoss(error)) throw error;
  console.error(`${hostname()}: ${(error as Error).message}`);
  process.exit(1);
}
