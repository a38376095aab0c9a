import { accessSync, constants, statSync } from 'node:fs';
import { join } from 'node:path';

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The file that would run under this name. */
export function findProgram(name: string): string | undefined {
  const folders = (process.env.PATH ?? '/bin:/usr/bin').split(':');
  return (name.includes('/') ? [name] : folders.map((folder) => join(folder, name))).find(isProgram);
}
