// What fixtures/version-1-shared.journal holds: each result is its input's index. Never change either.
import { doubling, grid } from './support.js';

const leaf = { x: 1 };

export const inputs = [
  ...[grid(3), doubling(10), [leaf, leaf], new Set([leaf, new Map([[leaf, [leaf]]])])],
  ...[new Set([1, 2]), new Set([2, 1]), Buffer.of(1), Object.assign(new Error('a', { cause: leaf }), { stack: '' })],
];
