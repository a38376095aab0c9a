import { vendors } from '../support/jobs.js';
import { testWholePrograms } from './whole-programs.js';

// With MPI_VENDOR set, this is the MPI that `npm test` has tried.
testWholePrograms(vendors.at(-1));
