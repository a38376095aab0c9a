import { join } from 'node:path';
import test from 'ava';
import { alone, packageFolder, passed, program, run, scratch } from '../support.js';

test.serial('the addon combines arrays of every class as the portable code does', async (t) => {
  passed(t, await alone(['arithmetic/combine.js']), 1);
});

test.serial('a CPU without wide vectors gets the same bits', async (t) => {
  const [native, binary] = [join(packageFolder, 'native'), join(scratch(t), 'combine-vectors')];
  const sources = [program('arithmetic/combine-vectors.cc'), join(native, 'arithmetic', 'combine.cc')];
  t.like(await run('g++', ['-std=c++17', '-O3', `-I${native}`, ...sources, '-o', binary]), { code: 0 });
  t.like(await run(binary, []), { code: 0 });
});
