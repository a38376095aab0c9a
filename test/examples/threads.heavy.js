import { vendors } from '../support/jobs.js';
import { testThreads } from './threads.js';
import { runWithTsx } from './tsx.js';

for (const vendor of vendors) testThreads(vendor, runWithTsx);
