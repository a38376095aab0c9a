import { collectCapabilities, memoryBudgets } from '@mpi-ioc/capabilities';
import { createHostCache, createIoc, createPool, defineMessage, defineRequest, t } from '@mpi-ioc/ioc-core';
import { init, mpiTransport } from '@mpi-ioc/mpi-native';

const Reading = defineMessage('reading', { id: t.int32, samples: t.array(t.float32) });
const Square = defineRequest('square', { request: { x: t.float64 }, reply: { y: t.float64 } });
const samples = new Float32Array(1);

const ioc = await createIoc({ transport: mpiTransport(), capabilities: collectCapabilities });
const pool = createPool(ioc);
const cache = createHostCache(ioc, 'lengths', async (key: string) => key.length);

ioc.on(Reading, (reading, source) => [reading.samples satisfies Float32Array, source satisfies number]);
ioc.on(Square, ({ x }) => ({ y: x * x }));
ioc.on(Square, async ({ x }) => ({ y: x * x }));
ioc.onStartup((ranks) => [ranks[0].capabilities.cores satisfies number, memoryBudgets(ranks) satisfies number[]]);
ioc.send(0, Reading, { id: 1, samples }) satisfies boolean;
(await ioc.request(0, Square, { x: 1 })).y satisfies number;
(await cache.get('key')) satisfies number;
for await (const { y } of pool.map(Square, [{ x: 1 }], { host: ({ x }) => x.toFixed() })) y satisfies number;

// @ts-expect-error a field of the wrong type
ioc.send(0, Reading, { id: '1', samples });
// @ts-expect-error a missing field
ioc.broadcast(Reading, { id: 1 });
// @ts-expect-error a field that the schema lacks
ioc.send(0, Reading, { id: 1, samples, extra: true });
// @ts-expect-error the wrong class of array
ioc.send(0, Reading, { id: 1, samples: new Float64Array(1) });
// @ts-expect-error a handler that reads a field that is not there
ioc.on(Reading, (reading) => reading.name);
// @ts-expect-error a reply of the wrong type
ioc.on(Square, () => ({ y: 'four' }));
// @ts-expect-error the same, from an async handler
ioc.on(Square, async () => ({ z: 4 }));
// @ts-expect-error a handler that gives no reply
ioc.on(Square, () => undefined);
// @ts-expect-error a request sent as a message
ioc.send(0, Square, { x: 1 });
// @ts-expect-error a message sent as a request
await ioc.request(0, Reading, { id: 1, samples });
// @ts-expect-error a reply taken for another type
(await pool.run(Square, { x: 1 })).y satisfies string;
// @ts-expect-error inputs of the wrong type
pool.map(Square, [1, 2]);
pool.map(Square, [{ x: 1 }], { needs: ({ x }) => (x > 1 ? { cores: x, gpus: 1 } : { cores: 1 }) });
pool.map(Square, [{ x: 1 }], { needs: { cores: 1 }, onProgress: ({ failed }) => failed satisfies number });
// @ts-expect-error an amount that is no number
await pool.run(Square, { x: 1 }, { needs: { memory: '4G' } });
// @ts-expect-error a key of the wrong type
await cache.get(1);
// @ts-expect-error capabilities that were never collected
(await createIoc({ transport: mpiTransport() })).onStartup((ranks) => ranks[0].capabilities.cores);
// @ts-expect-error an unknown reduction
await init().allreduce(samples, samples, { op: 'mean' });
