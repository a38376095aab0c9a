// Runs the addon's tests on a build with AddressSanitizer and UBSan, and then on one with ThreadSanitizer.
// A first argument of `address` or `thread` picks one. Further arguments replace the list of test files.
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { inScratchCopy, packageFolder, require } from './compile.js';

const SANITIZERS = {
  address: {
    runtime: 'libasan.so',
    // Node and both MPIs keep memory until the process ends, and V8 handles SIGSEGV for WebAssembly.
    options: { ASAN_OPTIONS: 'detect_leaks=0:handle_segv=0', UBSAN_OPTIONS: 'print_stacktrace=1' },
  },
  thread: {
    runtime: 'libtsan.so',
    // Node and MPI are not instrumented, so how their own threads keep in step cannot be seen.
    options: { TSAN_OPTIONS: 'ignore_noninstrumented_modules=1:handle_segv=0:halt_on_error=1:report_thread_leaks=0' },
  },
};
const FILES = [
  'process/dead-rank',
  'process/lifecycle',
  'process/suspension',
  'transfers/addon',
  'transfers/combine',
  'transfers/communicator',
  'transfers/link',
  'transfers/sync',
];

const args = process.argv.slice(2);
const names = Object.hasOwn(SANITIZERS, args[0]) ? [args.shift()] : Object.keys(SANITIZERS);
const files = args.length > 0 ? args : FILES.map((name) => `packages/mpi-native/test/${name}.test.js`);

const locate = (name) => execFileSync('g++', [`-print-file-name=${name}`], { encoding: 'utf8' }).trim();

function testWith(name) {
  const { runtime, options } = SANITIZERS[name];
  return inScratchCopy((folder, env) => {
    const build = [require.resolve('node-gyp/bin/node-gyp.js'), 'rebuild', '--', `-Dsanitize=${name}`];
    execFileSync(process.execPath, build, { cwd: folder, env, stdio: 'inherit' });
    const tests = spawnSync('npx', ['ava', ...files], {
      cwd: join(packageFolder, '..', '..'),
      stdio: 'inherit',
      env: {
        ...process.env,
        ...options,
        MPI_IOC_ADDON_FOLDER: folder,
        // test/support.js preloads these into the ranks alone, not into ava or the launchers.
        MPI_IOC_TEST_PRELOAD: `${locate(runtime)} ${locate('libstdc++.so')}`,
        // These hook the same memory calls as the sanitizer.
        UCX_MEM_EVENTS: 'no',
        OMPI_MCA_memory: '^patcher',
      },
    });
    return tests.status === 0;
  });
}

process.exitCode = names.map(testWith).every(Boolean) ? 0 : 1;
