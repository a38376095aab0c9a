// Prints what a rank finds when it starts, as one line of JSON.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { childEnvironment, libraryInfo, mpiTransport } from '../../../dist/index.js';
import { openLink, start } from '../rank.js';

const [mode] = process.argv.slice(2);
const self = (env, stdio) =>
  spawnSync(process.execPath, [process.argv[1]], { env, stdio, encoding: 'utf8', timeout: 30_000 });

if (mode === 'wrapped') process.exit(self(process.env, 'inherit').status);

mpiTransport();
assert.doesNotMatch(readFileSync('/proc/self/maps', 'utf8'), /libmpi|\.node$/m, 'importing loads nothing');

const world = start();
await (await openLink()).link.close();

// One function, which loads from past the end of its one page of memory.
const STRAY_LOAD = '0061736d010000000105016000017f030201000503010001070501016600000a0b010900418080082802000b';
const { exports } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(STRAY_LOAD, 'hex')));
if (!process.env.OWN_SIGNALS) assert.throws(exports.f, WebAssembly.RuntimeError);

const found = { ...libraryInfo(), size: world.size, signals: process.env.UCX_ERROR_SIGNALS };
if (mode === 'parent' && world.rank === 0) {
  const child = self({ ...childEnvironment(), EXPECTED_SIZE: '1', MPI_IOC_LIBRARY: found.path });
  assert.equal(child.status, 0, child.stderr);
  found.child = JSON.parse(child.stdout);
}
if (world.rank === 0) console.log(JSON.stringify(found));
