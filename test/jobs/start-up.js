// Prints how many doorbells this rank has mapped once it has heard from, and spoken to, the other.
import { readFileSync } from 'node:fs';
import { collectCapabilities } from '@mpi-ioc/capabilities';
import { createIoc } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

const ioc = await createIoc({ transport: mpiTransport(), capabilities: collectCapabilities });
await ioc.run(async () => {
  // So large that it goes by MPI, which rings.
  await ioc.exchange(new Map([[(ioc.rank + 1) % ioc.size, new Uint8Array(2 ** 20)]]));
  const bells = readFileSync('/proc/self/maps', 'utf8').match(/memfd:mpi-doorbell/g);
  console.log(`${bells.length} of ${ioc.size}`);
});
