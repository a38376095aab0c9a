import { symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'ava';
import { installation, preloadable, reported, systemLibrary } from '../library-support.js';
import { packageFolder, run, scratch, vendors } from '../support.js';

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

if (vendors.includes('mpich')) {
  test.serial("Cray's libraries are found by their names, on either library path", async (t) => {
    for (const [name, variable] of [
      ['libmpi_gnu_123.so.12', 'CRAY_LD_LIBRARY_PATH'],
      ['libmpi_nvidia.so.12', 'CRAY_LD_LIBRARY_PATH'],
      ['libmpi_intel.so.12', 'LD_LIBRARY_PATH'],
    ]) {
      const folder = scratch(t);
      symlinkSync(await systemLibrary('mpich'), join(folder, name));
      // Cray's library for GPUs has a like name, and is no MPI.
      writeFileSync(join(folder, 'libmpi_gtl_cuda.so.12'), '');
      const result = await load({ ...STEP, [variable]: folder });
      t.is(reported(t, result).path, join(folder, name));
      t.is(result.stderr, '');
    }
  });
}

test.serial('a library of the standard ABI is found, and suits the launchers of its family alone', async (t) => {
  async function offered(major, version, launcher) {
    const built = await preloadable(t, 'gcc', 'library/standard-abi.c', `-DMAJOR=${major}`, `-DVERSION="${version}"`);
    symlinkSync(built, join(dirname(built), 'libmpi_abi.so.1'));
    const { stderr } = await load({ ...MPIEXEC_OF[launcher], LD_LIBRARY_PATH: dirname(built) });
    return /libmpi_abi\.so\.1: (.*)/.exec(stderr)?.[1];
  }
  const [vendor] = vendors;
  const [own, other] = vendor === 'mpich' ? ['MPICH', 'Open MPI'] : ['Open MPI', 'MPICH'];
  // The mock has no more than what identifies it, so one that suits gets as far as the first other function.
  t.regex(await offered(1, own, vendor), /^it lacks MPI_Abort/);
  t.notRegex((await offered(1, other, vendor)) ?? '', /it lacks/);
  t.regex(await offered(2, own, vendor), /^it has version 2 of the standard ABI/);
});

test.serial("a library of the user's that does not load is not passed over in silence", async (t) => {
  const folder = scratch(t);
  writeFileSync(join(folder, 'libmpi.so.12'), 'not a library');
  const result = await load({ LD_LIBRARY_PATH: folder });
  t.regex(reported(t, result).path, /-linux-gnu\/libmpi(ch)?\.so/);
  t.regex(result.stderr, /LD_LIBRARY_PATH does not load:\n.*libmpi.so.12: file too short/);
});
