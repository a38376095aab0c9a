// Heavy because npm installs every development tool in its clone, and builds it all there.
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import test from 'ava';
import { scratchFolder } from '../support/folders.js';
import { root } from '../support/jobs.js';
import { followManual, newProject, succeed } from './project.js';
import { testRootPackage } from './root-package.js';

const repository = scratchFolder(test);
const project = newProject(test);

test.serial.before(async () => {
  // The working tree, so that changes are tested before they are committed.
  const files = await succeed('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: root });
  for (const file of files.split('\0')) {
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(repository, file));
  }
  const git = (...args) => succeed('git', args, { cwd: repository });
  await git('init');
  await git('add', '.');
  await git('-c', 'user.name=test', '-c', 'user.email=', '-c', 'commit.gpgsign=false', 'commit', '-m', 'Snapshot');
  const edit = (commands) => commands.replace('file:///path/to/mpi-ioc', pathToFileURL(repository));
  await followManual(project, 'From a git URL', { edit, env: { JOBS: 'max' }, timeout: 800_000 });
});

testRootPackage(test, project);
