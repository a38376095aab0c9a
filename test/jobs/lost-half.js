// The odd ranks of four have a dispatcher, whose second rank goes wrong as the argument says.
import { createIoc, createShardedMap } from '@mpi-ioc/ioc-core';
import { init, mpiTransport } from '@mpi-ioc/mpi-native';

const world = init();
const communicator = await world.split({ color: world.rank % 2 });
const ioc = await createIoc({ transport: mpiTransport({ communicator }), stallTimeout: 200 });
const map = createShardedMap(ioc, 'map');
const faults = {
  takes: () => map.take(),
  hasNoMain: undefined,
  throws: () => Promise.reject(new Error('broken')),
  differs: () => ioc.bcast(1, { root: 1 }),
  waits: () => Promise.all([ioc.exchange(new Map([[0, 1]])), ioc.group([1, 0]).gather(1)]),
};
const fault = process.argv[2];
const usual = () => (fault === 'takes' ? ioc.barrier() : ioc.bcast(1));
await ioc.run(world.rank === 3 ? faults[fault] : usual);
