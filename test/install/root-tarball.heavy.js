// The tarball that npm makes of a git URL, from the build at hand. git-url.heavy.js starts from the sources.
import test from 'ava';
import { install, newProject, pack } from './project.js';
import { testRootPackage } from './root-package.js';

const project = newProject(test);

test.serial.before(async () => {
  const [{ tarball }] = await pack(project, []);
  await install(project, [tarball]);
});

testRootPackage(test, project);
