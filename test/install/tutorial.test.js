// tutorial.heavy.js has the steps that need a newer Node, or Slurm.
import test from 'ava';
import { vendors } from '../support/jobs.js';
import { step, tutorialProject } from './tutorial.js';

const { type } = tutorialProject(test);

test.serial('the doctor is content', async (t) => {
  const { code, stdout, stderr } = await type(step(2)[1]);
  t.is(code, 0, stdout + stderr);
});

test.serial('the job passes the type checker', async (t) => {
  t.deepEqual(await type(step(4)[1]), { code: 0, stdout: '', stderr: '' });
});

for (const vendor of vendors) {
  test.serial(`${vendor}: the job runs`, async (t) => {
    const [command, stdout] = step(5);
    t.deepEqual(await type(command, { vendor }), { code: 0, stdout, stderr: '' });
  });
}
