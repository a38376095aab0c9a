import { BINDING, CONFORMANCE, FAILURES, testCondaMpi } from './conda/suites.js';

testCondaMpi({
  spec: 'openmpi=5.0.11',
  family: 'openmpi',
  version: /^Open MPI v5\.0\./,
  files: [CONFORMANCE, ...FAILURES, ...BINDING],
});
