const heavy = process.env.MPI_IOC_TEST_HEAVY === '1';

export default {
  files: ['test', 'packages/*/test'].map((folder) => `${folder}/**/*.${heavy ? 'heavy' : 'test'}.js`),
  // Every MPI job has a time limit of its own; this one catches the rest.
  timeout: heavy ? '15m' : '3m',
  concurrency: heavy ? 1 : 2,
  workerThreads: false,
};
