import { createPool, defineRequest } from '../../dist/index.js';
import { job } from './job.js';

export const Task = defineRequest('task');

/** `handler(input, rank, signal)` runs on the workers, and `main(pool, ioc)` on rank 0. */
export function withPool({ pool, type = Task, concurrency, ...options }, handler, main) {
  return job(
    options,
    (ioc) => ioc.on(type, (input, _, signal) => handler(input, ioc.rank, signal), { concurrency }),
    (ioc) => main(createPool(ioc, pool), ioc),
  );
}
