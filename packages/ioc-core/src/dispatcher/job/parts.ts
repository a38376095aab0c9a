import type { Barriers } from '../collectives/barriers.js';
import type { Collectives } from '../collectives/collectives.js';
import type { DeliveryParts } from '../delivery/parts.js';
import type { StallWatch } from '../status/stall-watch.js';
import type { StatusOnDemand } from '../status/status-on-demand.js';
import type { Main } from './main.js';

/** The parts that the job's life is built on. */
export interface JobParts extends DeliveryParts {
  readonly barriers: Barriers;
  readonly collectives: Collectives;
  readonly stallWatch: StallWatch;
  readonly statusOnDemand: StatusOnDemand;
  readonly main: Main;
}
