import test from 'ava';
import { finalizeApart } from './finalize-support.js';
import { vendors } from './support.js';

for (const opens of vendors.includes('mpich') ? ['link', 'nothing'] : []) {
  test.serial(`mpich: ranks that reach MPI_Finalize apart all leave it over TCP, having opened ${opens}`, async (t) => {
    t.like(await finalizeApart(t, 'mpich', 3, 200, opens), { code: 0, stdout: '', stderr: '' });
  });
}

if (!vendors.includes('mpich')) test.skip('MPI_Finalize over TCP (not run: it concerns MPICH)', () => {});
