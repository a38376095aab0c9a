// A scenario sets up one rank of a job of three, runs it, and checks what that rank saw.
import arrays from './subjects/arrays.js';
import collectives from './subjects/collectives.js';
import flow from './subjects/flow.js';
import handlers from './subjects/handlers.js';
import isolation from './subjects/isolation.js';
import maps from './subjects/maps.js';
import messages from './subjects/messages.js';
import pool from './subjects/pool.js';
import requests from './subjects/requests.js';
import sharing from './subjects/sharing.js';
import stopping from './subjects/stopping.js';
import teams from './subjects/teams.js';
import timeouts from './subjects/timeouts.js';

export const SIZE = 3;
export const OPTIONS = {
  capabilities: () => ({ since: new Date(7), limits: new Map([['cores', 2n]]) }),
  handlerTimeout: 1000,
};
export const scenarios = Object.entries({
  ...messages,
  ...handlers,
  ...stopping,
  ...requests,
  ...flow,
  ...pool,
  ...isolation,
  ...timeouts,
  ...sharing,
  ...collectives,
  ...teams,
  ...arrays,
  ...maps,
});
