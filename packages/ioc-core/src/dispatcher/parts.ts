import type { Echoes } from '../foundations/wire/echoes.js';
import type { Invoker } from './delivery/invoker.js';
import type { Pump } from './delivery/pump.js';
import type { Router } from './delivery/router.js';
import type { Lifecycle } from './job/lifecycle.js';
import type { JobParts } from './job/parts.js';
import type { Startup } from './job/startup.js';
import type { Termination } from './job/termination.js';
import type { Bounds } from './status/bounds.js';
import type { OwnStatus } from './status/own-status.js';

/** All the parts of one rank. */
export interface Parts extends JobParts {
  readonly invoker: Invoker;
  readonly router: Router;
  readonly pump: Pump;
  readonly echoes: Echoes;
  readonly bounds: Bounds;
  readonly ownStatus: OwnStatus;
  readonly termination: Termination;
  readonly startup: Startup;
  readonly life: Lifecycle;
}
