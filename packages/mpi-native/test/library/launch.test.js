import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import test from 'ava';
import * as api from '../../dist/index.js';
import { checkWorld, detectLauncher } from '../../dist/library/launcher.js';
import { alone, job, LIBRARY, packageFolder, passed, program, run, scratch, vendors } from '../support.js';

function found(t, { code, stdout, stderr }) {
  t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
  return JSON.parse(stdout);
}

function refused(t, { code, stderr }, ...says) {
  t.not(code, 0);
  for (const words of says) t.regex(stderr, words);
}

for (const vendor of vendors) {
  test.serial(`${vendor}: the library follows the launcher, and a child is a job of its own`, async (t) => {
    t.like(found(t, await job(vendor, 2, ['library/launch.js', 'parent'])), {
      abi: vendor,
      launcher: vendor === 'mpich' ? 'hydra' : 'openmpi',
      size: 2,
      child: { abi: vendor, launcher: 'none', size: 1, reason: 'MPI_IOC_LIBRARY names it.' },
    });
  });

  test.serial(`${vendor}: a C heap that cannot grow survives the start`, async (t) => {
    const library = join(scratch(t), 'hem-in.so');
    t.like(await run('gcc', ['-shared', '-fPIC', program('library/hem-in.c'), '-o', library]), { code: 0 });
    const args = ['-n', '2', 'env', `LD_PRELOAD=${library}`, process.execPath, program('library/heap.js')];
    passed(t, await run(`mpiexec.${vendor}`, args, { env: { EXPECTED_SIZE: '2' } }), 2);
  });

  for (const other of vendors.filter((name) => name !== vendor)) {
    test.serial(`${vendor}: the library of ${other} is refused`, async (t) => {
      const result = await job(vendor, 2, ['library/launch.js'], { env: { MPI_IOC_LIBRARY: LIBRARY[other] } });
      refused(t, result, /ERR_MPI_LAUNCHER_MISMATCH/, /mpiexec.* with 2 ranks, but .*libmpi.* a world of 1/);
    });
  }
}

if (vendors.includes('mpich')) {
  test.serial('mpich: a wrapper that drops PMI_FD is noticed, and -pmi-port cures it', async (t) => {
    refused(
      t,
      await job('mpich', 2, ['library/launch.js', 'wrapped']),
      /ERR_MPI_PMI_FD/,
      /node --import tsx/,
      /-pmi-port/,
    );
    t.like(found(t, await job('mpich', 2, ['library/launch.js', 'wrapped'], { flags: ['-pmi-port'] })), { size: 2 });
  });

  test.serial('mpich: a Slurm step whose ranks do not find each other is refused', async (t) => {
    const step = { SLURM_STEP_ID: '0', SLURM_STEP_NUM_TASKS: '4', SLURM_PROCID: '2' };
    refused(t, await alone(['library/launch.js'], step), /Rank 2 on/, /srun with 4 ranks/, /--mpi=pmi2/);
  });
}

test.serial("plain node in a batch script is one rank, and keeps the user's UCX setting", async (t) => {
  const env = { SLURM_NTASKS: '8', SLURM_PROCID: '0', OWN_SIGNALS: '1', UCX_ERROR_SIGNALS: 'SIGFPE' };
  t.like(found(t, await alone(['library/launch.js'], env)), { size: 1, launcher: 'none', signals: 'SIGFPE' });
});

test('the size to expect comes from the innermost launcher', (t) => {
  const step = { SLURM_STEP_ID: '3', SLURM_STEP_NUM_TASKS: '2' };
  t.like(detectLauncher({ ...step, PMIX_RANK: '1' }), { name: 'slurm', size: 2, families: ['openmpi', 'mpich'] });
  t.like(detectLauncher({ ...step, PMI_RANK: '1' }), { name: 'slurm', size: 2, families: ['mpich', 'openmpi'] });
  t.like(detectLauncher({ ...step, OMPI_COMM_WORLD_SIZE: '8' }), { name: 'openmpi', size: 8 });
  t.like(detectLauncher({ ...step, MPI_LOCALNRANKS: '4', PMI_SIZE: '8' }), { name: 'hydra', size: 8 });
  t.like(detectLauncher({ ...step, SLURM_STEP_ID: '4294967290' }), { name: 'none', size: undefined });
  const portLauncher = detectLauncher({ MPI_LOCALNRANKS: '2', PMI_ID: '0' });
  t.throws(() => checkWorld(portLauncher, { size: 1 }, {}), { code: 'ERR_MPI_LAUNCHER_MISMATCH' });
});

test.serial('a library that will not do, or a wrong setting, is explained', async (t) => {
  const using = (file) => alone(['library/launch.js'], { MPI_IOC_LIBRARY: file });
  refused(t, await using('libnothing.so'), /ERR_MPI_NO_LIBRARY/, /libnothing.so: cannot open/, /apt install openmpi/);
  refused(t, await using('libm.so.6'), /libm.so.6: it has neither the standard ABI, nor MPICH's, nor Open MPI's/);
  refused(t, await alone(['library/launch.js'], { MPI_IOC_START_TIMEOUT: 'soon' }), /MPI_IOC_START_TIMEOUT.*'soon'/);
});

test.serial('without an addon, importing works and init() says how to build one', async (t) => {
  const folder = scratch(t);
  for (const name of ['dist', 'package.json'])
    cpSync(join(packageFolder, name), join(folder, name), { recursive: true });
  mkdirSync(join(folder, 'node_modules'));
  const loader = dirname(createRequire(import.meta.url).resolve('node-gyp-build'));
  symlinkSync(loader, join(folder, 'node_modules', 'node-gyp-build'));
  const script = "import('./dist/index.js').then(({ init }) => { console.log('imported'); init(); })";
  const result = await run(process.execPath, ['-e', script], { cwd: folder });
  t.is(result.stdout, 'imported\n');
  refused(t, result, /ERR_MPI_NO_ADDON/, /npm rebuild/);
});

test('the package exports what it documents', (t) => {
  t.deepEqual(Object.keys(api), ['MpiError', 'childEnvironment', 'init', 'libraryInfo', 'mpiTransport']);
});
