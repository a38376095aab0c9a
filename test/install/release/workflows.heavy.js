// Heavy because actionlint comes from conda-forge.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { condaPrefix } from '../../platforms/conda/install.js';
import { step } from '../../platforms/roots/step.js';
import { root, run } from '../../support/jobs.js';

const WORKFLOWS = '.github/workflows';

test('the workflows pass actionlint, and their scripts pass shellcheck', async (t) => {
  const [actionlint, shellcheck] = [await condaPrefix('actionlint'), await condaPrefix('shellcheck')];
  const files = readdirSync(join(root, WORKFLOWS)).map((name) => join(WORKFLOWS, name));
  const args = [`-shellcheck=${shellcheck}/bin/shellcheck`, ...files];
  t.like(await run(join(actionlint, 'bin/actionlint'), args, { cwd: root }), { code: 0, stdout: '', stderr: '' });
});

test('every file of heavy tests is listed for a job', async (t) => {
  const listed = JSON.parse(await step(process.execPath, [join(root, 'scripts/release/heavy-files.js')]));
  const found = await step('sh', ['-c', "find test packages/*/test -name '*.heavy.js'"], { cwd: root });
  t.deepEqual(listed.sort(), found.trim().split('\n').sort());
});
