// What fixtures/version-2.journal holds. Never change either: every later release must open that file.
import { defineRequest } from '../../dist/index.js';
import { sweeps as earlier } from './version-1.js';

const shared = { x: 1 };
const error = (...args) => Object.assign(new RangeError(...args), { stack: 'stack' });

/** No two of these are one task. */
export const lookalikes = [
  ...[
    ['a', 'b'],
    ['b', 'a'],
  ].flatMap((keys) => [new Map(keys.map((key) => [key, [key]])), new Set(keys)]),
  ...[new Map([[['a'], 'b']]), new Map([['a', ['b']]]), new Map([['a', 'b']])],
  ...[Buffer.of(1), Uint8Array.of(1), { data: Buffer.alloc(20_000) }, { data: new Uint8Array(20_000) }],
  ...[[shared, shared], [shared, { ...shared }], ['#1'], [[]], [[], []], [[[]]]],
  ...[error('a'), error('a', { cause: undefined }), error('a', { cause: shared })],
  ...[1, 2].map((last) => ['\0'.repeat(11_000), [last]]),
];

/** Each result equals its input. */
export const sweeps = [...earlier, { type: defineRequest('lookalikes'), inputs: lookalikes }];
