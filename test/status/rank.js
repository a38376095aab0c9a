// node rank.js mpi|memory fail|report CASE...
import { createIoc } from '@mpi-ioc/ioc-core';
import { memoryTransports } from '@mpi-ioc/ioc-core/memory';
import { init, mpiTransport } from '@mpi-ioc/mpi-native';
import { sleep } from '../support/work.js';
import { slow, SLOW_MS, slowUnderMpi, STALL_MS, stuck } from './cases.js';

const [where, mode, ...names] = process.argv.slice(2);
const cases = { ...stuck, ...slow, ...slowUnderMpi };
const world = where === 'mpi' ? init() : undefined;
const pair = await world?.split({ color: world.rank < 2 ? 0 : null });

async function runRank(transport, name) {
  const ioc = await createIoc({
    transport,
    stallTimeout: STALL_MS,
    ...(mode === 'report' && { failWhenStuck: false }),
  });
  ioc.onStartup(cases[name](ioc, world));
  await ioc.run();
}

for (const name of names) {
  await world?.barrier();
  if (pair) await runRank(mpiTransport({ communicator: pair }), name);
  else if (!world) await Promise.all(memoryTransports({ size: 2 }).map((transport) => runRank(transport, name)));
  else if (name === 'rawCall') await sleep(2 * SLOW_MS).then(() => world.send(new Int8Array(1), { dest: 1 }));
  if (!world?.rank) console.log(name);
}
