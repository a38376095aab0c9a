import { vendors } from '../support/jobs.js';
import { testIsolated } from './isolated.js';
import { runWithTsx } from './tsx.js';

for (const vendor of vendors) testIsolated(vendor, runWithTsx);
