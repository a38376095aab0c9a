import { join } from 'node:path';
import test from 'ava';
import { packageFolder, program, run, scratch } from '../support.js';

test('a region with a pinned page is sealed, and each view of it stays private', async (t) => {
  const binary = join(scratch(t), 'pinned-region');
  const native = join(packageFolder, 'native');
  const parts = ['region', 'memfd', 'huge_pages'].map((name) => join(native, 'memory', `${name}.cc`));
  const flags = ['-std=gnu++17', `-I${native}`, '-o', binary];
  t.like(await run('g++', [...flags, program('transfers/pinned-region.cc'), ...parts]), { code: 0, stderr: '' });
  t.like(await run(binary, []), { code: 0, stderr: '' });
});
