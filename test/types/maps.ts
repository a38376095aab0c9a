import { createIoc, createShardedMap, type ShardedMap, type ShardedMapOptions } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';
import { typeOf } from './type-of.js';

type Key = string | number | bigint;
const ioc = await createIoc({ transport: mpiTransport() });

const counts = createShardedMap(ioc, 'counts', { merge: 'sum' });
counts.update('a', 1);
counts.update(7, ((await counts.get('a')) ?? 0) + 1);
typeOf(counts).is<ShardedMap<Key, number>>(true);
typeOf(await counts.take()).is<Map<Key, number>>(true);
typeOf(counts.close()).is<Promise<void>>(true);
const words = createShardedMap<string>(ioc, 'words', { merge: 'max' });
typeOf(words).is<ShardedMap<string, number>>(true);

// A value's type may also come from an argument, from the merge, or from where the map goes.
const anything = createShardedMap(ioc, 'anything');
typeOf(anything).is<ShardedMap<Key, unknown>>(true);
const unmerged = createShardedMap(ioc, 'unmerged', {});
typeOf(unmerged).is<ShardedMap<Key, unknown>>(true);
const lists = createShardedMap(ioc, 'lists', { merge: (a: string[], b) => a.concat(b) });
typeOf(lists).is<ShardedMap<Key, string[]>>(true);
const vectors = createShardedMap<number, Float64Array>(ioc, 'vectors', { merge: 'sum' });
typeOf(await vectors.take()).is<Map<number, Float64Array>>(true);
export const large: ShardedMap<string, bigint> = createShardedMap(ioc, 'large', { merge: 'sum' });
export const texts: ShardedMap<string, string> = createShardedMap(ioc, 'texts', { merge: (a, b) => a.concat(b) });
export const make = <Value>(options: ShardedMapOptions<Value>): ShardedMap<string, Value> =>
  createShardedMap(ioc, 'made', options);
typeOf(lists).is<ReturnType<typeof createShardedMap<Key, string[]>>>(true);
const ranges = createShardedMap(ioc, 'ranges', { merge: { low: 'min', n: 'sum' } });
typeOf(ranges).is<ShardedMap<string, { low: number; n: number }>>(true);
export const named: ShardedMap<string, { n: number }> = createShardedMap(ioc, 'named', { merge: { n: 'sum' } });
const byTown = createShardedMap<string, { n: number }>(ioc, 'by town', { merge: { n: 'sum' } });
typeOf(byTown).is<ShardedMap<string, { n: number }>>(true);

// @ts-expect-error a field that is missing
ranges.update('a', { low: 1 });
// @ts-expect-error an unknown rule
createShardedMap(ioc, 'mean of a field', { merge: { n: 'mean' } });
// @ts-expect-error a value that is no number
counts.update('a', '1');
// @ts-expect-error an object as a key
counts.update({}, 1);
// @ts-expect-error an unknown merge
createShardedMap(ioc, 'means', { merge: 'mean' });
// @ts-expect-error a sum of strings
export const wrong: ShardedMap<string, string> = createShardedMap(ioc, 'wrong', { merge: 'sum' });
