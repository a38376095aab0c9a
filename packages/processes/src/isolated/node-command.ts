// How Node is started for a child: as this process was, so that it loads the same modules.
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Command } from '../system/session.js';

/** Flags that run something else than a file, or take what only one process can have. */
const NOT_FOR_CHILDREN =
  /^(-[epic]+|--(eval|print|input-type|interactive|check|run|entry-url|debug-port|(inspect|watch|test|experimental-test|env-file)(-.*)?|(cpu|heap)-prof-name))(=|$)/s;
const INSPECTOR_OPTION = /(^|\s)--(inspect[\w-]*|debug-port)(=\S*|\s+[^\s-]\S*)?/g;

/** Flags such as `--import ./loader.js` name files from here. */
const FIRST_FOLDER = process.cwd();

/** A word without a dash is the value of the flag before it. */
function flagsForChildren(flags: readonly string[]): string[] {
  let kept = true;
  return flags.filter((word) => (kept = word.startsWith('-') ? !NOT_FOR_CHILDREN.test(word) : kept));
}

function childProgram(): string {
  // The same from dist/isolated/ and from dist/bundle/. A CommonJS bundle has no URL.
  const path = import.meta.url && fileURLToPath(new URL('../child/main.js', import.meta.url));
  if (path && existsSync(path)) return path;
  throw new Error(
    'isolated() cannot find the program for its children. Leave the package out of a bundle: with esbuild, ' +
      '--external:@mpi-ioc/processes, or --external:mpi-ioc if you import that.',
  );
}

/** Returns a function that gives the command as the environment then is. */
export function nodeCommand(name: string, env: Command['env'], maxHeapBytes: number | undefined): () => Command {
  const heap = maxHeapBytes === undefined ? [] : [`--max-old-space-size=${Math.ceil(maxHeapBytes / 2 ** 20)}`];
  // Deno has flags of its own, and a child inherits no permissions.
  const flags = process.versions.deno
    ? ['run', '--allow-all', ...heap.map((flag) => `--v8-flags=${flag}`)]
    : [...flagsForChildren(process.execArgv), ...heap];
  const args = [...flags, childProgram()];
  return () => ({
    name,
    file: process.execPath,
    args,
    killAfter: 0,
    cwd: existsSync(FIRST_FOLDER) ? FIRST_FOLDER : undefined,
    env: { NODE_OPTIONS: process.env.NODE_OPTIONS?.replace(INSPECTOR_OPTION, ''), ...env },
  });
}
