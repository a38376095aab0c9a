// Makes one reduction. Rank 0 then prints the library, and how much of UCX is loaded, as one line of JSON.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { libraryInfo } from '../../../dist/index.js';
import { start } from '../rank.js';

const world = start();
const sum = Int32Array.of(1);
await world.allreduce(sum, sum, { op: 'sum' });
assert.equal(sum[0], world.size);
const maps = readFileSync('/proc/self/maps', 'utf8');
const loaded = { ucx: maps.includes('libucp.so'), ucxPlugin: maps.includes('mca_pml_ucx.so') };
if (world.rank === 0) console.log(JSON.stringify({ ...libraryInfo(), ...loaded }));
