import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'ava';
import { installation, reported, systemLibrary } from '../library-support.js';
import { LIBRARY, packageFolder, run, scratch, vendors } from '../support.js';

const STEP = { SLURM_STEP_ID: '0', SLURM_STEP_NUM_TASKS: '1', SLURM_PROCID: '0' };
// Each makes the other vendor the first guess.
const SRUN_AGAINST = { mpich: { ...STEP, PMIX_RANK: '0' }, openmpi: { ...STEP, PMI_RANK: '0' } };
const MPIEXEC_OF = { mpich: { MPI_LOCALNRANKS: '1' }, openmpi: { OMPI_COMM_WORLD_SIZE: '1' } };

const script = "import('./dist/index.js').then(({ libraryInfo }) => console.log(JSON.stringify(libraryInfo())))";
const load = (env) => run(process.execPath, ['-e', script], { cwd: packageFolder, env });
const chosen = async (t, env) => reported(t, await load(env)).path;

for (const vendor of vendors) {
  test.serial(`${vendor}: the user's library wins over the system's, under srun and with no launcher`, async (t) => {
    const { path, onPath, onLibraryPath } = await installation(t, vendor, 'mpicc');
    t.is(await chosen(t, { ...SRUN_AGAINST[vendor], ...onPath }), path);
    t.is(await chosen(t, { ...SRUN_AGAINST[vendor], ...onLibraryPath }), path);
    // A system folder in LD_LIBRARY_PATH is no choice of an MPI.
    t.is(await chosen(t, { ...onPath, LD_LIBRARY_PATH: dirname(await systemLibrary(vendor)) }), path);
  });

  test.serial(`${vendor}: another installation on the PATH does not displace an mpiexec's own`, async (t) => {
    const { path, onPath } = await installation(t, vendor);
    t.not(await chosen(t, { ...MPIEXEC_OF[vendor], ...onPath }), path);
  });
}

if (vendors.length === 2) {
  test.serial("between two libraries of the user's, the launcher decides, or else their order", async (t) => {
    const [first, second] = [await installation(t, 'openmpi'), await installation(t, 'mpich')];
    const both = { LD_LIBRARY_PATH: `${first.lib}:${second.lib}` };
    t.is(await chosen(t, both), first.path);
    t.is(await chosen(t, { ...both, ...SRUN_AGAINST.openmpi }), second.path);
  });
}

test.serial("a library of the user's that does not load is not passed over in silence", async (t) => {
  const folder = scratch(t);
  writeFileSync(join(folder, 'libmpi.so.12'), 'not a library');
  const result = await load({ LD_LIBRARY_PATH: folder });
  t.regex(reported(t, result).path, new RegExp(Object.values(LIBRARY).join('|')));
  t.regex(result.stderr, /LD_LIBRARY_PATH does not load:\n.*libmpi.so.12: file too short/);
});
