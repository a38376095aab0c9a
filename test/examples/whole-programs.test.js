import { vendors } from '../support/jobs.js';
import { testWholePrograms } from './whole-programs.js';

testWholePrograms(vendors[0]);
