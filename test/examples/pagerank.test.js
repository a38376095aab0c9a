import { vendors } from '../support/jobs.js';
import { testPagerank } from './pagerank.js';

for (const vendor of vendors) testPagerank(vendor);
