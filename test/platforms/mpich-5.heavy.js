import { BINDING, CONFORMANCE, FAILURES, testCondaMpi } from './conda/suites.js';

testCondaMpi({
  spec: 'mpich=5.0.2',
  family: 'mpich',
  version: /^MPICH Version: 5\.0\./,
  files: [CONFORMANCE, ...FAILURES, ...BINDING],
});
