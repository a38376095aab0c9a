import { runJob } from '../support/jobs.js';

export const runWithTsx = (vendor, size, args, options) => runJob(vendor, size, ['--import', 'tsx', ...args], options);
