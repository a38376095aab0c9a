import { dispatchers } from '../support/job.js';

/** `setUp` returns the rank's main. */
export const everyRank = async (options, setUp) =>
  Promise.all((await dispatchers(options)).map((ioc) => ioc.run(setUp(ioc))));
