import test from 'ava';
import { finalizeApart } from './finalize-support.js';
import { vendors } from '../support.js';

for (const vendor of vendors) {
  test(`${vendor}: a profiler may take long in MPI_Finalize, and one rank says so`, async (t) => {
    const { code, stderr } = await finalizeApart(t, vendor, 2, 36_000, 'link');
    t.is(code, 0);
    t.regex(stderr, /^Rank 0 on \S+ has been in MPI_Finalize for 30 s, and waits on\.[^\n]*\n$/);
  });
}
