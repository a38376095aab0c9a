// Checks that starting MPI takes nothing from the C heap.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { runCases, start } from '../rank.js';

const heap = () => /^(\S+) .*\[heap\]$/m.exec(readFileSync('/proc/self/maps', 'utf8'))[1];

const before = heap();
await runCases(start(), { heapIsWhole: async () => assert.equal(heap(), before) });
