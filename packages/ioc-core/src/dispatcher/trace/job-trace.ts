import type { Slices } from '../../foundations/protocol/trace-messages.js';
import type { Host } from '../../foundations/transport/hosts.js';

export interface RankTrace {
  readonly rank: number;
  readonly host: Host;
  /** How many milliseconds its clock is ahead of rank 0's. */
  readonly ahead: number;
  readonly record: Slices;
}

/** All that rank 0 knows of a job. */
export interface JobTrace {
  readonly hosts: readonly Host[];
  readonly traces: readonly RankTrace[];
  /** False if it is still running, or has failed. */
  readonly stopped: boolean;
  readonly error: string | undefined;
  /** The ranks that have not answered, and whose records are therefore older. */
  readonly silent: readonly number[];
}
