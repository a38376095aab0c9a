// Unbalanced trees, searched by a plain loop and by `shareWork`. A node is a number, from which its children follow.
import assert from 'node:assert/strict';
import * as core from '@mpi-ioc/ioc-core';
import { seconds } from './statistics.js';

/** Stands for a node's own work, of about 0.4 µs. */
function stir(seed) {
  let state = seed;
  for (let round = 0; round < 256; round++) state = (Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) + round) | 0;
  return state >>> 2;
}

const ROOT = { seed: 2, depth: 0 };
const chance = (seed) => (seed + 0.5) / 2 ** 30;

export const TREES = {
  /** Each node has three children on average, down to a fixed depth. */
  geometric: (seed, depth) => (depth === 0 ? 20 : depth > 11 ? 0 : Math.floor(Math.log(chance(seed)) / Math.log(0.75))),
  /** Each has hardly less than one on average, so a few subtrees hold nearly all, a thousand levels deep. */
  thin: (seed, depth) => (depth === 0 ? 4000 : chance(seed) < 0.24975 ? 4 : 0),
};

export const visitorOf = (childCount) => (node, push) => {
  const seed = stir(node.seed);
  for (let child = childCount(seed, node.depth); child > 0; child--)
    push({ seed: (seed + Math.imul(child, 0x9e3779b1) + node.depth) | 0, depth: node.depth + 1 });
};

export const rootsOf = (ioc) => (ioc.rank === 0 ? [ROOT] : []);

function plainLoop(visit) {
  const stack = [ROOT];
  const push = (node) => stack.push(node);
  let count = 0;
  for (; stack.length > 0; count++) visit(stack.pop(), push);
  return count;
}

export function plainRate(name) {
  const start = performance.now();
  return { [`${name}_per_s`]: (1000 * plainLoop(visitorOf(TREES[name]))) / (performance.now() - start) };
}

const search = (name) => (ioc) => async () => {
  if (!core.shareWork) return {};
  const visit = visitorOf(TREES[name]);
  let found;
  const elapsed = await seconds(ioc, async () => (found = await core.shareWork(ioc, rootsOf(ioc), visit)));
  assert.equal(found, plainLoop(visit));
  return { [`${name}_${ioc.size}_per_s`]: found / elapsed };
};

export const treeSearches = { geometricTree: search('geometric'), thinTree: search('thin') };
