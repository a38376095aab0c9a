// An update's value is what a message's would be, whichever way it is copied.
import { inspect, isDeepStrictEqual } from 'node:util';
import test from 'ava';
import fc from 'fast-check';
import { Copier } from '../../dist/foundations/codec/copier.js';
import { compact } from '../../dist/foundations/codec/compact.js';
import { valueCodec } from '../../dist/foundations/codec/value/value-codec.js';
import { createShardedMap } from '../../dist/index.js';
import { AWKWARD_NAMES } from '../codec/arbitraries.js';
import { withSetUp } from '../support/every-rank.js';
import { range } from '../support/job.js';

const codec = valueCodec('it');
const inPair = (part) => ({ a: 1, b: part });

function outcome(copy) {
  try {
    const value = copy();
    return { value, shared: value?.a === value?.b, order: inspect(value, { depth: 9 }) };
  } catch ({ code, message }) {
    return { code, message };
  }
}

/** One that has compiled code for records like these. */
function warmCopier(...records) {
  const copier = new Copier('it');
  for (const record of records) range(300).forEach(() => copier.copy(record));
  return copier;
}

class Pair {
  a = 1;
  b = [2];
}

const twice = (part) => ({ a: part, b: part });
const circular = (record) => Object.assign(record, { b: record });
const detached = (view) => (structuredClone(view, { transfer: [view.buffer] }), view);

const ODD_VALUES = [
  ...[-0, NaN, 2n ** 70n, undefined, null, 'a lone half of a pair: \ud800', () => 1, Symbol('no'), {}, []],
  ...[twice([1]), twice(inPair(2)), circular({ a: 1 }), circular([]), { b: 1, a: 2 }, { a: 1 }, { a: 1, b: 2, c: 3 }],
  ...[new Proxy(inPair(1), {}), new Proxy([1], {}), new Pair(), Object.create(inPair(1)), new WeakMap(), new Date(5)],
  ...[Object.assign(new Date(5), inPair(1)), Object.assign(Promise.resolve(), inPair(1)), new Map([[1, [2]]])],
  ...[{ ...inPair(1), [Symbol('left out')]: 1 }, Object.assign(Object.create(null), inPair(1)), /b/.exec('abc')],
  ...[Array(2), Object.assign(Array(1), { extra: 1 }), range(100), Object.freeze([1, 2]), range(40).map(inPair)],
  ...[new Float64Array([1, 2, 3]).subarray(1), Buffer.from('ab'), new DataView(new ArrayBuffer(2))],
  ...[new BigInt64Array(2), detached(new Uint8Array(4)), new Int32Array(new SharedArrayBuffer(8))],
  Object.defineProperty({ a: 1 }, 'b', { get: () => 2, enumerable: true }),
  Object.defineProperty({ a: 1 }, 'b', { value: 2 }),
  Object.assign([1, 2], { unit: 'mm' }),
  Object.defineProperty({ a: 1 }, 'b', { get: () => JSON.parse('{'), enumerable: true }),
  (function () {
    return arguments;
  })(1, 2),
];

test('odd values are copied or refused just as the codec does it', (t) => {
  for (const copier of [new Copier('it'), warmCopier(inPair(1))]) {
    for (const value of ODD_VALUES.flatMap((value) => [value, inPair(value), [value]])) {
      const expected = outcome(() => compact(value, codec));
      t.deepEqual(
        outcome(() => copier.copy(value)),
        expected,
      );
    }
  }
});

test('random values are copied just as the codec does it', (t) => {
  const options = { key: fc.constantFrom(...AWKWARD_NAMES), withTypedArray: true, withSparseArray: true, maxDepth: 2 };
  const isAlike = (value) => {
    const expected = outcome(() => compact(value, codec));
    const copier = warmCopier(value);
    return isDeepStrictEqual(
      outcome(() => copier.copy(value)),
      expected,
    );
  };
  t.notThrows(() => fc.assert(fc.property(fc.object({ ...options, maxKeys: 3 }), isAlike), { numRuns: 150 }));
});

test('the caller may change its value at once, and merge may change and keep its arguments', async (t) => {
  const merge = (stored, value) => (stored.kept.push(value.at), (value.at[1] = 'merged'), stored);
  await withSetUp({ size: 1 }, (ioc) => async () => {
    const map = createShardedMap(ioc, 'map', { merge });
    const value = { at: [0, 'given'], kept: [] };
    for (const n of range(500)) map.update('key', ((value.at[0] = n), value));
    t.deepEqual(value, { at: [499, 'given'], kept: [] });
    t.deepEqual(await map.get('key'), { at: [0, 'given'], kept: range(499).map((n) => [n + 1, 'merged']) });
    t.throws(() => map.update('key', { at: [0, () => 1], kept: [] }), { code: 'ERR_IOC_ENCODE', message: /at\[1\]/ });
  });
});

test('updates ask for drain() when a merge keeps what it is given, and not when it stays small', async (t) => {
  const merges = { keeps: (a, b) => (a.push(...b), a), adds: (a, b) => a.map((n, at) => n + b[at]) };
  await withSetUp({ size: 1 }, (ioc) => () => {
    const asks = Object.entries(merges).map(([name, merge]) => {
      const map = createShardedMap(ioc, name, { merge });
      return range(80_000).some(() => !map.update('key', range(12)));
    });
    t.deepEqual(asks, [true, false]);
  });
});
