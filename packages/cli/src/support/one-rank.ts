import { devNull } from 'node:os';
import { createIoc, type Ioc } from '@mpi-ioc/ioc-core';
import { memoryTransports } from '@mpi-ioc/ioc-core/memory';

/** Runs calls on files in this process, as a job of its own. */
export async function onOneRank<T>(work: (ioc: Ioc) => Promise<T>): Promise<T> {
  // MPI_IOC_TRACE is meant for the sweep, whose trace this job would replace.
  const trace = process.env.MPI_IOC_TRACE ? devNull : undefined;
  const ioc = await createIoc({ transport: memoryTransports({ size: 1 })[0], trace });
  // An error that left `run` would be reported as the end of a job.
  const [outcome] = await ioc.run(() => Promise.allSettled([work(ioc)]));
  if (outcome.status === 'rejected') throw outcome.reason;
  return outcome.value;
}
