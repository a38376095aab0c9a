// Only the ranks are emulated, with their Node, addon and MPI library. The launchers are this machine's.
// The emulator keeps this machine's memory order, so this cannot show a missing fence.
import { join } from 'node:path';
import test from 'ava';
import { scenarios, SIZE } from '../conformance/scenarios.js';
import { root, run, vendors } from '../support/jobs.js';
import { arm64Node } from './roots/arm64.js';

const LIBRARIES = { mpich: /aarch64-linux-gnu\/libmpich\./, openmpi: /aarch64-linux-gnu\/libmpi\./ };

let node;
test.before(async () => (node = await arm64Node()));

function emulatedJob(vendor, program) {
  // The emulator lacks process_vm_readv, and Open MPI would complain of that at every long message.
  const env = { EXPECTED_SIZE: String(SIZE), OMPI_MCA_btl_vader_single_copy_mechanism: 'none' };
  const options = { env, timeout: 600_000 };
  return run(`mpiexec.${vendor}`, ['-n', String(SIZE), ...node, join(root, 'test', program)], options);
}

for (const vendor of vendors) {
  test.serial(`${vendor}: the ranks and their library are arm64's`, async (t) => {
    const { code, stdout, stderr } = await emulatedJob(vendor, 'platforms/roots/identify.js');
    t.is(code, 0, stderr);
    const ranks = stdout.trim().split('\n').map(JSON.parse);
    t.is(ranks.length, SIZE);
    for (const rank of ranks) {
      t.like(rank, { arch: 'arm64', size: SIZE, abi: vendor });
      t.regex(rank.path, LIBRARIES[vendor]);
    }
    t.log(ranks[0].version);
  });

  test.serial(`${vendor}: the conformance suite passes on arm64`, async (t) => {
    const { code, stdout, stderr } = await emulatedJob(vendor, 'conformance/rank.js');
    t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
    const expected = scenarios.flatMap(([name]) => Array(SIZE).fill(`passed: ${name}`));
    t.deepEqual(stdout.trim().split('\n').sort(), expected.sort());
  });
}
