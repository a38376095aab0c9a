import { mkdirSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { scratchFolder } from '../support/folders.js';
import { run, runJob, vendors } from '../support/jobs.js';
import { range } from '../support/work.js';
import { killAndResume, program, takeLog } from './support.js';

const scratch = scratchFolder(test);
const folderFor = (name) => mkdirSync(join(scratch, name), { recursive: true });

for (const vendor of vendors) {
  test.serial(
    `${vendor}: the run after a death names what was in progress, and after two points to isolated`,
    async (t) => {
      const folder = folderFor(`named-${vendor}`);
      const reportOf = async (fatal) => {
        const { stderr } = await runJob(vendor, 3, [program, 'killed', folder, fatal]);
        return stderr
          .split('\n')
          .filter((line) => line.includes('in progress'))
          .join('\n');
      };
      t.is(await reportOf('117'), '');
      const second = await reportOf('117');
      t.regex(second, /'square' were in progress when an earlier run died, and run again: .*\b117\b/);
      t.notRegex(second, /isolated/);
      takeLog(folder, 'yielded');
      const third = await reportOf('none');
      t.regex(third, /in two or more runs that died, and run again: .*\b117\b/);
      // Inputs are named as they are read, and only the first such line has the advice.
      t.regex(third, /in two or more runs that died, .* isolated\(\)/);
      t.is(takeLog(folder, 'yielded').filter((line) => !line.includes('ERR')).length, 200);
      t.deepEqual(readdirSync(folder).sort(), ['journal', 'ran']);
    },
  );

  test.serial(`${vendor}: a sweep whose ranks are killed finishes, and repeats only what was under way`, (t) =>
    killAndResume(t, vendor, folderFor(`killed-${vendor}`), { kills: 2, seed: 1 }),
  );

  test.serial(
    `${vendor}: a handler that never returns times out, the others run once, and the stop names it`,
    async (t) => {
      const folder = folderFor(`endless-${vendor}`);
      const { code, stderr } = await runJob(vendor, 3, [program, 'endless', folder]);
      t.not(code, 0);
      t.regex(stderr, /past their timeout: 'square' on rank \d .*ERR_IOC_TIMEOUT/);
      t.deepEqual(
        takeLog(folder, 'yielded'),
        range(60).map((x) => `${x} ${x === 0 ? 'ERR_IOC_TIMEOUT' : x * x}`),
      );
      t.deepEqual(
        takeLog(folder, 'ran')
          .map(Number)
          .sort((a, b) => a - b),
        range(60),
      );
    },
  );
}

test.serial('a full disk ends a sweep with a clear error, and keeps every result that was yielded', async (t) => {
  const folder = folderFor('full');
  const command = [process.execPath, program, 'large', folder];
  const env = { EXPECTED_SIZE: '1' };
  // The limit is set once MPI has made its shared memory.
  const limit = `import { execFileSync } from 'node:child_process';
    import { init } from '${import.meta.resolve('@mpi-ioc/mpi-native')}';
    import { isMainThread } from 'node:worker_threads';
    if (isMainThread) execFileSync('prlimit', ['--fsize=300000', '--pid', String((init(), process.pid))]);`;
  const full = await run(
    command[0],
    ['--import', `data:text/javascript,${encodeURIComponent(limit)}`, ...command.slice(1)],
    { env },
  );
  t.not(full.code, 0);
  t.regex(full.stderr, /journal cannot be written: EFBIG.* Make room[^]*ERR_IOC_JOURNAL/);
  const yielded = takeLog(folder, 'yielded').length;
  t.true(yielded > 0 && statSync(join(folder, 'journal')).size < 300_000);
  takeLog(folder, 'ran');
  t.like(await run(command[0], command.slice(1), { env }), { code: 0 });
  t.true(takeLog(folder, 'ran').length <= 40 - yielded);
  t.is(takeLog(folder, 'yielded').length, 40);
});
