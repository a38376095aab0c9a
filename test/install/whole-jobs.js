import { existsSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { root, run, runJob, vendors } from '../support/jobs.js';

/** Declares tests that run two examples in a project. With `from`, they import everything from that one package. */
export function testWholeJobs(test, project, from) {
  function folderWith(example, files) {
    const cwd = mkdtempSync(join(project, 'job-'));
    const source = readFileSync(join(root, 'examples', `${example}.ts`), 'utf8');
    const { outputText } = ts.transpileModule(source, { compilerOptions: { target: 'es2023', module: 'esnext' } });
    writeFileSync(join(cwd, 'job.js'), from ? outputText.replaceAll(/@mpi-ioc\/[\w-]+/g, from) : outputText);
    for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
    return cwd;
  }

  test.serial('the command runs a sweep as installed', async (t) => {
    const cwd = folderWith('sweep', { 'in.csv': 'word\none\n' });
    const command = join(project, 'node_modules/.bin/mpi-ioc');
    t.like(await run(command, 'each --files *.js --table in.csv -- echo {file} {word}'.split(' '), { cwd }), {
      code: 0,
    });
    t.is(readFileSync(join(cwd, 'sweep/output/0/1.out'), 'utf8'), 'job.js one\n');
    writeFileSync(join(cwd, 'job.ts'), 'enum Answer { It = 42 } console.log(Answer.It);');
    t.like(await run(command, ['run', '-n', '1', 'job.ts'], { cwd }), { code: 0, stdout: '42\n' });
  });

  for (const vendor of vendors) {
    test.serial(`${vendor}: a job on files runs as installed`, async (t) => {
      const cwd = folderWith('group-by', { 'in.csv': 'station,value\r\n"a,b",1\r\nc,2\r\n"a,b",3\r\nc,\r\n' });
      const expected = 'station,lowest,mean,highest\n"a,b",1,2,3\nc,2,2,2\n';
      t.like(await runJob(vendor, 2, ['job.js', 'in.csv'], { cwd }), { code: 0 });
      t.is(readFileSync(join(cwd, 'stations.csv'), 'utf8'), expected);
    });

    test.serial(`${vendor}: a sweep runs as installed`, async (t) => {
      const cwd = folderWith('sweep', { a: 'one\n', b: 'two\n' });
      t.like(await runJob(vendor, 2, ['job.js', 'cat', 'a', 'b'], { cwd }), { code: 0, stdout: 'a\tone\nb\ttwo\n' });
      t.true(existsSync(join(cwd, 'sweep.journal')));
    });
  }
}
