const heavy = process.env.MPI_IOC_TEST_HEAVY === '1';

// Each of thousands of processes would take 50 ms to read these. Only installs use the network, and they get them back.
const withoutCertificates = {
  NODE_EXTRA_CA_CERTS: '',
  MPI_IOC_TEST_CERTIFICATES: process.env.NODE_EXTRA_CA_CERTS || (process.env.MPI_IOC_TEST_CERTIFICATES ?? ''),
};

export default {
  files: ['test', 'packages/*/test'].map((folder) => `${folder}/**/*.${heavy ? 'heavy' : 'test'}.js`),
  // The longest files are in test/, and the short ones of the packages fill the end.
  sortTestFiles: (a, b) => b.localeCompare(a),
  // Every MPI job has a time limit of its own; this one catches the rest.
  timeout: heavy ? '15m' : '3m',
  concurrency: heavy ? 1 : 3,
  workerThreads: false,
  environmentVariables: {
    // As on a cluster. With more ranks than cores Open MPI yields at each poll, and then crawls beside any other job.
    OMPI_MCA_mpi_yield_when_idle: '0',
    ...(!heavy && withoutCertificates),
  },
};
