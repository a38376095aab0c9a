// A scenario sets up one rank of a job of three, runs it, and checks what that rank saw.
import collectives from './collectives.js';
import flow from './flow.js';
import handlers from './handlers.js';
import isolation from './isolation.js';
import maps from './maps.js';
import messages from './messages.js';
import pool from './pool.js';
import requests from './requests.js';
import sharing from './sharing.js';
import stopping from './stopping.js';
import teams from './teams.js';
import timeouts from './timeouts.js';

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
  ...maps,
});
