import { execFile } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import test from 'ava';

const MODEL = fileURLToPath(new URL('../programs/transfers/ring.pml', import.meta.url));

/** The report of a search through every state of the model. */
async function search(t, ...macros) {
  const cwd = await mkdtemp(join(tmpdir(), 'ring-model-'));
  t.teardown(() => rm(cwd, { recursive: true }));
  const run = (command, ...args) => promisify(execFile)(command, args, { cwd, timeout: 120_000 });
  await run('spin', ...macros.map((name) => `-D${name}`), '-a', MODEL);
  await run('gcc', '-w', '-DSAFETY', '-o', 'pan', 'pan.c');
  return (await run('./pan')).stdout;
}

test.serial('under weak memory order, the reader gets every record whole and in order', async (t) => {
  const report = await search(t);
  t.regex(report, /errors: 0$/m);
  t.notRegex(report, /Search not completed|depth too small/);
});

test.serial("the model fails if a record's word is stored plainly", async (t) => {
  t.regex(await search(t, 'PLAIN_WORD'), /pan:1: assertion violated/);
});

test.serial('the model goes round the ring', async (t) => {
  t.regex(await search(t, 'NEVER_WRAPS'), /pan:1: assertion violated 0 /);
});
