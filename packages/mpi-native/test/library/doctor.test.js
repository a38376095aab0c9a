import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { packageFolder, run, scratch, vendors } from '../support.js';

const doctor = (env, ...args) =>
  run(process.execPath, [join(packageFolder, 'bin', 'mpi-ioc-doctor.js'), ...args], { env });

test.serial('the doctor pairs each launcher with its library', async (t) => {
  const { code, stdout } = await doctor();
  t.is(code, 0, stdout);
  for (const vendor of vendors) {
    const version = { mpich: 'MPICH', openmpi: 'Open MPI' }[vendor];
    t.regex(stdout, new RegExp(`^  /.*libmpi.*: ${version}`, 'm'));
    t.regex(stdout, new RegExp(`mpiexec\\.${vendor}.*\n +ok: two ranks ran with .*\\(${version}`));
  }
});

test.serial('the doctor explains a launcher that is broken or missing', async (t) => {
  const folder = scratch(t);
  const missing = await doctor({ PATH: folder });
  t.is(missing.code, 1);
  t.regex(missing.stdout, /None on the PATH.*apt install openmpi-bin.*apt install mpich.*Ubuntu 24\.04/s);

  writeFileSync(join(folder, 'mpiexec'), '#!/bin/sh\necho out of order >&2\nexit 1\n', { mode: 0o755 });
  const broken = await doctor({ PATH: folder });
  t.is(broken.code, 1);
  t.regex(broken.stdout, /FAILED on two ranks.*reinstall.*out of order/s);
});

test.serial('the doctor has --help, and refuses other arguments', async (t) => {
  t.regex((await doctor({}, '--help')).stdout, /^Usage/);
  t.is((await doctor({}, '--fix')).code, 2);
});
