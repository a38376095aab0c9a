// Runs tests of MPI behaviour again, under an MPI of conda-forge that stands in for the system's of its family.
import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import test from 'ava';
import { isOnPath } from '../../../scripts/steps/commands.js';
import { folderFor } from '../../support/folders.js';
import { root, run, vendors } from '../../support/jobs.js';
import { withNamespaces } from '../../support/namespaces.js';
import { condaPrefix } from './install.js';

const native = (name) => `packages/mpi-native/test/${name}.test.js`;

export const CONFORMANCE = 'test/conformance/conformance.test.js';
export const FAILURES = ['test/failures/failures.test.js', native('process/dead-rank'), native('process/lifecycle')];
/** These compile C, so they need the library's header. */
export const BINDING = ['library/abi', 'transfers/extremes', 'transfers/sync'].map(native);

// Given another interface, Open MPI 5 would use that even on one host.
const ON_LOOPBACK = ['--net', 'sh', '-c', 'ip link set lo up && exec "$@"', 'sh'];

function whyNot(family) {
  if (!vendors.includes(family)) return 'MPI_VENDOR names the other MPI';
  if (process.arch !== 'x64') return 'it is for x64';
  return isOnPath('micromamba') ? undefined : 'it needs micromamba';
}

/** A folder with the commands that the tests know the system's MPI by. */
function standIns(t, family, prefix, compilerFlags) {
  const folder = folderFor(t);
  const flags = `-I'${prefix}/include' -L'${prefix}/lib' -Wl,-rpath,'${prefix}/lib' ${compilerFlags}`;
  const commands = { mpiexec: `'${prefix}/bin/mpiexec' "$@"`, mpicc: `gcc "$@" ${flags}`, mpicxx: `g++ "$@" ${flags}` };
  for (const [name, command] of Object.entries(commands)) {
    writeFileSync(join(folder, `${name}.${family}`), `#!/bin/sh\nexec ${command}\n`, { mode: 0o755 });
  }
  return folder;
}

/**
 * Declares a test that a job gets the package's library, with this `abi` and `version`, and one for each of `files`.
 * `except` matches titles to leave out.
 * The library of the standard ABI has to be asked for, since the vendor's own lies beside it.
 */
export function testCondaMpi({ spec, family, abi = family, version, env, files, except }) {
  const obstacle = whyNot(family);
  const title = (what) => `${spec}, ABI ${abi}: ${what}`;
  const declare = (what, body) =>
    obstacle ? test.skip(title(`${what} (not run: ${obstacle})`), body) : withNamespaces(test, title(what), body);

  async function inside(t, command) {
    const prefix = await condaPrefix(spec);
    const standard = abi === 'standard';
    const commands = standIns(t, family, prefix, standard ? '-DMPI_ABI -lmpi_abi' : '-lmpi');
    const settings = {
      ...env,
      ...(standard && { MPI_IOC_LIBRARY: join(prefix, 'lib', 'libmpi_abi.so.1') }),
      PATH: commands + delimiter + process.env.PATH,
      MPI_VENDOR: family,
      MPI_IOC_TEST_HEAVY: '0',
    };
    const options = { cwd: root, env: settings, timeout: 10 * 60_000 };
    const { code, stdout, stderr } = await run('unshare', [...ON_LOOPBACK, ...command], options);
    t.is(code, 0, stdout + stderr);
    return { prefix, stdout };
  }

  declare('a job uses its library', async (t) => {
    const job = [`mpiexec.${family}`, '-n', '2', process.execPath, 'test/platforms/roots/identify.js'];
    const { prefix, stdout } = await inside(t, job);
    const rank = JSON.parse(stdout.split('\n')[0]);
    t.like(rank, { size: 2, abi, family });
    t.true(rank.path.startsWith(prefix), rank.path);
    t.regex(rank.version, version);
  });

  const others = except ? ['--match', `!${except}`] : [];
  for (const file of files) {
    declare(file, async (t) => {
      const { stdout } = await inside(t, ['node_modules/.bin/ava', file, '--match', `${family}:*`, ...others]);
      t.log(/\d+ tests? passed/.exec(stdout)[0]);
    });
  }
}
