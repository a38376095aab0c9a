import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** For `@mpi-ioc/processes`: the path of the program that starts a rank's children, if one has been built. */
export function spawnerPath(): string | undefined {
  // A CommonJS bundle has no URL.
  const folders = import.meta.url ? ['build/Release', `prebuilds/${process.platform}-${process.arch}`] : [];
  return folders
    .map((folder) => fileURLToPath(new URL(`../../${folder}/mpi-ioc-spawner`, import.meta.url)))
    .find((path) => existsSync(path));
}
