import { oneHostEnvironment } from '../one-host.js';
import { isOnPath } from './commands.js';

// With one of these set, mpiexec may place ranks on other hosts.
const HOST_LISTS = [
  'SLURM_JOB_ID',
  'PBS_NODEFILE',
  'LSB_JOBID',
  'PE_HOSTFILE',
  'HYDRA_HOST_FILE',
  'I_MPI_HYDRA_HOST_FILE',
  'OMPI_MCA_orte_default_hostfile',
  'PRTE_MCA_prte_default_hostfile',
];

/** The launcher on the PATH, if there is one. MPI_VENDOR chooses between Debian's two. */
export function findLauncher() {
  const vendor = process.env.MPI_VENDOR;
  return (vendor ? [`mpiexec.${vendor}`] : ['mpiexec', 'mpiexec.mpich', 'mpiexec.openmpi']).find(isOnPath);
}

/** Allows root and surplus ranks. Networks are ruled out only for a job on one host, and the user's settings win. */
export function launchEnvironment(env) {
  const onCluster = HOST_LISTS.some((name) => env[name]);
  const settings = Object.entries(oneHostEnvironment).filter(([name]) => !onCluster || /ROOT|oversubscribe/.test(name));
  // Open MPI 5 has its own name for allowing surplus ranks.
  return { ...Object.fromEntries(settings), PRTE_MCA_rmaps_default_mapping_policy: ':oversubscribe', ...env };
}
