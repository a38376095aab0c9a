import { vendors } from '../support/jobs.js';
import { testPagerank, testPagerankRefusals } from './pagerank.js';

for (const vendor of vendors) testPagerank(vendor);
testPagerankRefusals(vendors[0]);
