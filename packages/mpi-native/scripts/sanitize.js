// Runs the addon's tests on a build with AddressSanitizer and UBSan. Arguments replace the list of test files.
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { inScratchCopy, packageFolder, require } from './compile.js';

const files = ['addon', 'communicator', 'lifecycle', 'link'].map((name) => `packages/mpi-native/test/${name}.test.js`);
const chosen = process.argv.length > 2 ? process.argv.slice(2) : files;

const runtime = (name) => execFileSync('g++', [`-print-file-name=${name}`], { encoding: 'utf8' }).trim();

process.exitCode = inScratchCopy((folder, env) => {
  const build = [require.resolve('node-gyp/bin/node-gyp.js'), 'rebuild', '--', '-Dsanitize=true'];
  execFileSync(process.execPath, build, { cwd: folder, env, stdio: 'inherit' });
  const tests = spawnSync('npx', ['ava', ...chosen], {
    cwd: join(packageFolder, '..', '..'),
    stdio: 'inherit',
    env: {
      ...process.env,
      MPI_IOC_ADDON_FOLDER: folder,
      // test/support.js preloads these into the ranks alone, not into ava or the launchers.
      MPI_IOC_TEST_PRELOAD: `${runtime('libasan.so')} ${runtime('libstdc++.so')}`,
      // Node and both MPIs keep memory until the process ends, and V8 handles SIGSEGV for WebAssembly.
      ASAN_OPTIONS: 'detect_leaks=0:handle_segv=0',
      UBSAN_OPTIONS: 'print_stacktrace=1',
      // These hook the same memory calls as the sanitizer.
      UCX_MEM_EVENTS: 'no',
      OMPI_MCA_memory: '^patcher',
    },
  });
  return tests.status ?? 1;
});
