import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import test from 'ava';
import { packageFolder, program, run } from '../support.js';

const folder = mkdtempSync(join(tmpdir(), 'rings-'));
const binary = join(folder, 'rings');

test.before(async (t) => {
  const native = join(packageFolder, 'native');
  const sources = [program('transfers/rings.cc'), join(native, 'link', 'rings.cc')];
  t.like(await run('g++', ['-std=c++17', '-O2', '-pthread', `-I${native}`, ...sources, '-o', binary]), { code: 0 });
});

test.after.always(() => rmSync(folder, { recursive: true }));

const holds = test.macro(async (t, name) => t.like(await run(binary, [name]), { code: 0, stdout: `${name}\n` }));

test('records of several writers come whole and in order, lap after lap, however full the ring', holds, 'laps');
test(
  'there is no room for oneself, another host or a locked ring, nor behind frames that go by MPI',
  holds,
  'refusals',
);
test('records of writers that run at once come whole and in order', holds, 'threads');
