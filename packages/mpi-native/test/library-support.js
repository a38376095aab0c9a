// What the tests of choosing and loading a library share.
import { mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { LIBRARY, program, run, scratch } from './support.js';

/** The line of JSON that a job printed, given that it succeeded. */
export function reported(t, { code, stdout, stderr }) {
  t.is(code, 0, stdout + stderr);
  return JSON.parse(/^\{.*\}$/m.exec(stdout)[0]);
}

/** Compiles a C file of ./programs into a library to preload. */
export async function preloadable(t, compiler, name, ...flags) {
  const library = join(scratch(t), 'preload.so');
  t.like(await run(compiler, ['-shared', '-fPIC', program(name), '-o', library, ...flags]), { code: 0, stderr: '' });
  return library;
}

/** Runs sum.js on two ranks, with `library` preloaded into the ranks but not into their launcher. */
export function sumWithPreload(vendor, library, env) {
  const args = ['-n', '2', 'env', `LD_PRELOAD=${library}`, process.execPath, program('library/sum.js')];
  return run(`mpiexec.${vendor}`, args, { env: { EXPECTED_SIZE: '2', ...env } });
}

/** The file of the system's library. */
export async function systemLibrary(vendor) {
  return realpathSync((await run('gcc', [`-print-file-name=${LIBRARY[vendor]}`])).stdout.trim());
}

/** An installation such as a module gives: the system's library under another path, beside one program. */
export async function installation(t, vendor, programName = 'mpiexec') {
  const prefix = realpathSync(scratch(t));
  const [bin, lib] = ['bin', 'lib'].map((name) => join(prefix, name));
  for (const folder of [bin, lib]) mkdirSync(folder);
  writeFileSync(join(bin, programName), '', { mode: 0o755 });
  const path = join(lib, LIBRARY[vendor]);
  symlinkSync(await systemLibrary(vendor), path);
  return { path, lib, onPath: { PATH: `${bin}:${process.env.PATH}` }, onLibraryPath: { LD_LIBRARY_PATH: lib } };
}
