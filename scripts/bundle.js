// Joins the compiled modules of the package in this folder into one file for each entry point, and one for what they share:
// on a shared file system, every file that a rank opens is opened by thousands of ranks at once.
// What is imported only when it is needed gets a file of its own.
// Rollup, unlike esbuild, keeps `const`, which V8 needs in order to inline our constants.
import { readFileSync, rmSync } from 'node:fs';
import { parse } from 'node:path';
import { rollup } from 'rollup';

const FOLDER = 'dist/bundle';

const entryPoints = Object.values(JSON.parse(readFileSync('package.json', 'utf8')).exports).filter(
  ({ types }) => types,
);
const build = await rollup({
  input: Object.fromEntries(
    entryPoints.map((entry) => [parse(entry.default).name, entry.types.replace(/\.d\.ts$/, '.js')]),
  ),
  external: (path) => !/^(\.|\/|dist\/)/.test(path),
  treeshake: false,
  onwarn(warning) {
    throw new Error(warning.message);
  },
});
rmSync(FOLDER, { recursive: true, force: true });
const { output } = await build.write({
  dir: FOLDER,
  chunkFileNames: ({ isDynamicEntry }) => (isDynamicEntry ? '[name].js' : 'shared.js'),
  minifyInternalExports: false,
  sourcemap: true,
  sourcemapExcludeSources: true,
});
const shared = output.filter(({ type, isEntry, isDynamicEntry }) => type === 'chunk' && !isEntry && !isDynamicEntry);
if (shared.length > 1)
  throw new Error('A module that is loaded on demand imports a value from the rest, which costs every rank a file.');
