import test from 'ava';
import { finalizeApart } from './finalize-support.js';
import { preloadable } from '../library-support.js';
import { job, program, run, vendors } from '../support.js';

for (const vendor of vendors) {
  test.serial(`${vendor}: no rank enters MPI_Finalize while another of its host may still fail`, async (t) => {
    const preload = await preloadable(t, `mpicc.${vendor}`, 'library/profiler.c');
    async function ending(way, late) {
      const rank = ['env', `LD_PRELOAD=${preload}`, process.execPath, program('process/one-late.js'), way, `${late}`];
      const { code, stdout } = await run(`mpiexec.${vendor}`, ['-n', '4', ...rank], { env: { EXPECTED_SIZE: '4' } });
      return { code, finalizing: stdout.match(/^profile:/gm)?.length ?? 0 };
    }
    t.deepEqual(await ending('succeeds', 1), { code: 0, finalizing: 4 });
    for (const late of [0, 3]) t.deepEqual(await ending('fails', late), { code: 7, finalizing: 0 });
  });

  test.serial(`${vendor}: what a rank sent before it exited reaches one that takes it late`, async (t) => {
    t.like(await job(vendor, 3, ['process/one-late.js', 'succeeds', '1', '5000']), { code: 0, stderr: '' });
  });
}

for (const opens of vendors.includes('mpich') ? ['link', 'nothing'] : []) {
  test.serial(`mpich: ranks that reach MPI_Finalize apart all leave it over TCP, having opened ${opens}`, async (t) => {
    t.like(await finalizeApart(t, 'mpich', 3, 200, opens), { code: 0, stdout: '', stderr: '' });
  });
}

if (!vendors.includes('mpich')) test.skip('MPI_Finalize over TCP (not run: it concerns MPICH)', () => {});
