// The launchers, and how each is told a layout. `words(layout)` goes before a rank's command.
import { vendors } from '../support/jobs.js';

const slots = ({ hosts, placement }) =>
  hosts.map((host) => `${host}:${placement.filter((name) => name === host).length}`).join();

const srun = (vendor, plugin) => ({
  name: `srun --mpi=${plugin}`,
  vendor,
  slurm: true,
  // Under pmi2 and an arbitrary distribution, MPICH takes each rank for a host of its own.
  placesFreely: plugin !== 'pmi2',
  words: ({ distribution, hosts, placement }) => [
    ...['srun', `--mpi=${plugin}`, `--ntasks=${placement.length}`, `--distribution=${distribution}`],
    distribution === 'arbitrary' ? `--nodelist=${placement}` : `--nodes=${hosts.length}`,
    // Slurm deals ranks only to the cores that it has allotted, so it must allot them all.
    ...(distribution === 'cyclic' ? ['--exclusive'] : []),
  ],
});

const mpiexec = (vendor, place) => ({
  name: `mpiexec.${vendor}`,
  vendor,
  slurm: false,
  placesFreely: true,
  words: (layout) => [`mpiexec.${vendor}`, '-n', String(layout.placement.length), ...place(layout)],
});

export const launchers = [
  mpiexec('mpich', (layout) => ['-hosts', layout.distribution === 'cyclic' ? layout.hosts.join() : slots(layout)]),
  mpiexec('openmpi', (layout) => ['-H', slots(layout), '--map-by', layout.distribution === 'cyclic' ? 'node' : 'slot']),
  srun('mpich', 'pmi2'),
  srun('openmpi', 'pmix'),
].filter(({ vendor }) => vendors.includes(vendor));
