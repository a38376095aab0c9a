// Counts the primes in files of numbers, one a line. Each rank starts as a reader, which sifts out the easy cases.
// Then it becomes a worker, and the hard ones are dealt out evenly, wherever in the files they stood.
//   mpiexec -n 8 node --import tsx roles.ts numbers/
import { forEachRow } from '@mpi-ioc/files';
import { createIoc, defineMessage, t } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

const Candidate = defineMessage('candidate', { n: t.float64 });

/** Whether `n` is a whole number above 1 that nothing up to `limit` divides, but itself. */
function passes(n: number, limit: number): boolean {
  if (!Number.isInteger(n) || n < 2) return false;
  for (let divisor = 2; divisor <= limit && divisor * divisor <= n; divisor++) if (n % divisor === 0) return false;
  return true;
}

const ioc = await createIoc({ transport: mpiTransport() });
const hard: number[] = [];
let primes = 0;

ioc.on(Candidate, ({ n }) => passes(n, 100) && hard.push(n));

await ioc.run(async () => {
  const sift = (row: { n: number }) => ioc.send(ioc.rank, Candidate, row);
  await forEachRow(ioc, process.argv.slice(2), { n: 'number' }, sift, { header: false, comment: '#' });

  // From here on the same message means something else. After the barrier it does on every rank.
  ioc.off(Candidate);
  ioc.on(Candidate, ({ n }) => passes(n, Infinity) && primes++);
  await ioc.barrier();
  for (const [turn, n] of hard.entries())
    if (!ioc.send((ioc.rank + turn) % ioc.size, Candidate, { n })) await ioc.drain();

  await ioc.barrier();
  const total = await ioc.allreduce(primes, 'sum');
  if (ioc.rank === 0) console.log(`${total} primes`);
});
