import test from 'ava';
import { scenarios, SIZE } from '../../conformance/scenarios.js';
import { run, vendors } from '../../support/jobs.js';
import { introspection } from './introspection.js';

const NAMES = [...scenarios.map(([name]) => name), ...Object.keys(introspection)];

const count = (text, wanted) => text.split('\n').filter((line) => line === wanted).length;

function runScenarios({ command, env }, where, names) {
  const launcher = where === 'in memory' ? [] : [`mpiexec.${where}`, '-n', String(SIZE)];
  const [file, ...args] = [...launcher, ...command, `${import.meta.dirname}/program.js`, where, ...names];
  return run(file, args, { env: { ...env, EXPECTED_SIZE: String(SIZE) }, timeout: 400_000 });
}

/**
 * Declares a test of every scenario on this runtime, in memory and under each MPI. `doesNotHold` has, by name, those that
 * must fail, and what they must fail with.
 */
export function testConformance(runtime, doesNotHold = {}) {
  test.serial('programs and children run, and keep nothing alive', async (t) => {
    const [file, ...args] = [...runtime.command, `${import.meta.dirname}/children.js`];
    t.like(await run(file, args, { env: runtime.env }), { code: 0, stdout: 'done\n' });
  });

  for (const where of ['in memory', ...vendors]) {
    const applies = (name) => where === 'in memory' || !introspection[name]?.onlyInMemory;
    const holding = NAMES.filter((name) => applies(name) && !(name in doesNotHold));
    const processes = where === 'in memory' ? 1 : SIZE;
    let started;
    const job = () => (started ??= runScenarios(runtime, where, holding));

    test.serial(`${where}: every process is ${runtime.identity}, and ends cleanly`, async (t) => {
      const { code, stdout, stderr } = await job();
      t.is(count(stdout, `runtime: ${runtime.identity}`), processes);
      t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
    });

    for (const name of holding) {
      test.serial(`${where}: ${name}`, async (t) => t.is(count((await job()).stdout, `passed: ${name}`), processes));
    }

    for (const [name, failure] of Object.entries(doesNotHold).filter(([name]) => applies(name))) {
      test.serial(`${where}: it does not hold that ${name}`, async (t) => {
        const { code, stderr } = await runScenarios(runtime, where, [name]);
        t.not(code, 0, 'It holds now: take it off the list, and out of docs/reference/installing.md.');
        t.regex(stderr, failure);
      });
    }
  }
}
