import { existsSync, realpathSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { launcherProcess } from './ancestors.js';
import type { Abi } from './launcher.js';

// Versioned names come first: without the development packages they are the only ones.
const NAMES: Record<Abi, readonly string[]> = {
  mpich: ['libmpi.so.12', 'libmpich.so.12', 'libmpi_cray.so.12', 'libmpich.so', 'libmpi.so'],
  openmpi: ['libmpi.so.40', 'libmpi.so'],
};

/** Every file of this name on the PATH. */
export function onPath(name: string): string[] {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return folders.map((folder) => join(folder, name)).filter((file) => existsSync(file));
}

/** The libraries of the installation that `program` is part of. The system's own are left to the dynamic loader. */
function installedWith(program: string | undefined, abi: Abi): string[] {
  const prefix = program && dirname(dirname(program));
  if (!prefix || prefix === '/usr' || prefix === '/') return [];
  const files = ['lib', 'lib64', 'lib/release'].flatMap((lib) => NAMES[abi].map((name) => join(prefix, lib, name)));
  return files.filter((file) => existsSync(file));
}

/** The files that may hold a library of this ABI, best first. */
export function candidates(abi: Abi): string[] {
  // Red Hat keeps each MPI out of the loader's sight until its module is loaded.
  const others = [...onPath('mpiexec').map((file) => realpathSync(file)), `/usr/lib64/${abi}/bin/mpiexec`];
  const files = [
    ...installedWith(launcherProcess()?.program, abi),
    ...NAMES[abi],
    ...others.flatMap((program) => installedWith(program, abi)),
  ];
  return [...new Set(files)];
}
