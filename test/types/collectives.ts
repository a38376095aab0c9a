import { createIoc, createShardedMap, defineMessage, defineRequest, sortAcross, t } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';
import { typeOf } from './type-of.js';

const Note = defineMessage('note', { id: t.int32 });
const Length = defineRequest<string, number>('length');
const ioc = await createIoc({ transport: mpiTransport() });
const counts = createShardedMap<string, number>(ioc, 'counts', { merge: 'sum' });

typeOf(ioc.run()).is<Promise<void>>(true);
typeOf(await ioc.run(async () => ioc.rank)).is<number>(true);
typeOf(await ioc.run(() => [ioc.host.name])).is<string[]>(true);
typeOf(ioc.barrier()).is<Promise<void>>(true);
typeOf(await ioc.allreduce(1, 'sum')).is<number>(true);
typeOf(await ioc.allreduce(1, Math.max)).is<number>(true);
typeOf(await ioc.allreduce(1n, 'min')).is<bigint>(true);
typeOf(await ioc.allreduce(new Float32Array(1), 'max')).is<Float32Array<ArrayBuffer>>(true);
typeOf(await ioc.allreduce('a', (a, b) => a + b)).is<string>(true);
typeOf(await ioc.allreduce(ioc.rank > 0, (a, b) => a || b)).is<boolean>(true);
typeOf(await ioc.allreduce({ n: 1 }, (a, b) => ({ n: a.n + b.n }))).is<{ n: number }>(true);
typeOf(await ioc.allgather({ rank: ioc.rank })).is<{ rank: number }[]>(true);
typeOf(await ioc.allreduce(new Int8Array(1), 'sum', { into: new Int8Array(1) })).is<Int8Array<ArrayBuffer>>(true);
typeOf(await ioc.bcast(ioc.rank === 0 ? ['a'] : undefined)).is<string[]>(true);
typeOf(await ioc.gather(ioc.rank, { root: 1 })).is<number[] | undefined>(true);
typeOf(await ioc.scatter(await ioc.gather(ioc.host.name))).is<string>(true);
typeOf(await ioc.alltoall(Int32Array.of(1))).is<number[]>(true);
typeOf(await ioc.exchange(new Map([[1, [1n]]]))).is<Map<number, bigint[]>>(true);
typeOf(await ioc.group([0]).allreduce(1, 'max')).is<number>(true);
typeOf(await ioc.requestAll(Length, 'text')).is<number[]>(true);
typeOf(await counts.get('a')).is<number | undefined>(true);
typeOf(counts.local).is<ReadonlyMap<string, number>>(true);
typeOf(counts.update('a', 1)).is<boolean>(true);
createShardedMap<bigint, string[]>(ioc, 'lists', { merge: (a, b) => a.concat(b) });
typeOf(await sortAcross(ioc, counts.local, ([, a], [, b]) => b - a)).is<[string, number][]>(true);
typeOf(await sortAcross(ioc, new Float64Array(1), (a, b) => a - b)).is<number[]>(true);
ioc.off(Note);
ioc.off(Length);

// @ts-expect-error a main that expects an argument
await ioc.run((rank: number) => rank);
// @ts-expect-error an unknown reduction
await ioc.allreduce(1, 'mean');
// @ts-expect-error a sum of strings
await ioc.allreduce('a', 'sum');
// @ts-expect-error a sum of plain arrays
await ioc.allreduce([1, 2], 'sum');
// @ts-expect-error a combine that returns another type
await ioc.allreduce(1, (a, b) => `${a}${b}`);
// @ts-expect-error an async combine
await ioc.allreduce(1, async (a, b) => a + b);
// @ts-expect-error a compare that returns a boolean
await sortAcross(ioc, [1], (a, b) => a > b);
// @ts-expect-error a sort without a compare
await sortAcross(ioc, [1]);
// @ts-expect-error an into of another class
await ioc.allreduce(new Int8Array(1), 'sum', { into: new Float32Array(1) });
// @ts-expect-error an object in place of a Map
await ioc.exchange({ 1: 'a' });
// @ts-expect-error a barrier of a group
await ioc.group([0]).barrier();
// @ts-expect-error a message sent as a request
await ioc.requestAll(Note, { id: 1 });
// @ts-expect-error a name in place of a type
ioc.off('note');
// @ts-expect-error a key of the wrong type
counts.update(1, 1);
// @ts-expect-error a value of the wrong type
counts.update('a', '1');
// @ts-expect-error a change that bypasses the map
counts.local.set('a', 1);
// @ts-expect-error objects as keys
createShardedMap<object, number>(ioc, 'objects');
// @ts-expect-error a sum of strings
createShardedMap<string, string>(ioc, 'texts', { merge: 'sum' });
