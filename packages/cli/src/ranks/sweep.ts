// The program of a sweep's ranks, one on each host. All run tasks, and rank 0 also hands them out.
import { existsSync } from 'node:fs';
import { collectCapabilities } from '@mpi-ioc/capabilities';
import { createIoc } from '@mpi-ioc/ioc-core';
import { memoryTransports } from '@mpi-ioc/ioc-core/memory';
import { mpiTransport } from '@mpi-ioc/mpi-native';
import type { JobSettings } from '../support/job-settings.js';
import { direct, type HostReport } from './director.js';
import { fail } from './fail.js';
import { Gpus } from './gpus.js';
import { Run } from './messages.js';
import { runnerFor } from './runner.js';

const settings = JSON.parse(process.argv[2]) as JobSettings;
const gpus = new Gpus();

/** Slurm's limits are not always enforced, and so not always among the capabilities. */
async function describeHost(): Promise<HostReport> {
  const { usableCores, memoryLimitBytes, ...rest } = await collectCapabilities();
  const { SLURM_CPUS_ON_NODE: cpus, SLURM_MEM_PER_NODE: ofHost, SLURM_MEM_PER_CPU: ofCpu } = process.env;
  const allocatedBytes = 2 ** 20 * (Number(ofHost) || Number(ofCpu) * Number(cpus)) || Infinity;
  return {
    ...rest,
    usableCores: settings.hostCores ?? Math.min(usableCores, Number(cpus) || Infinity),
    memoryLimitBytes: Math.min(memoryLimitBytes, allocatedBytes),
    gpus: gpus.count,
  };
}

if (!existsSync(settings.folder)) fail(new Error(`There is no ${settings.folder}. All hosts must share that folder.`));
const transport = settings.size === 1 ? memoryTransports({ size: 1 })[0] : mpiTransport();
const ioc = await createIoc({ transport, capabilities: describeHost }).catch(fail);
ioc.on(Run, runnerFor(ioc, settings.folder, gpus));
ioc.onStartup((ranks) => direct(ioc, ranks, settings).catch(fail));
await ioc.run();
