import { CONFORMANCE, FAILURES, testCondaMpi } from './conda/suites.js';

const intel = {
  spec: 'impi_rt=2021.17.0',
  family: 'mpich',
  version: /^Intel\(R\) MPI Library 2021\.17/,
  env: { I_MPI_FABRICS: 'shm' },
};

// That test needs -pmi-port, which Intel's mpiexec lacks.
testCondaMpi({ ...intel, files: [CONFORMANCE, ...FAILURES], except: '*with no time limit or descriptor' });
testCondaMpi({ ...intel, abi: 'standard', files: [CONFORMANCE] });
