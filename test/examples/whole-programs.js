import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { build } from 'esbuild';
import { folderInCheckout } from '../support/folders.js';
import { root, runJob } from '../support/jobs.js';
import { serialResults } from './serial-results.js';

/** Compiled once: tsx on every rank would take longer than the jobs. */
async function compiled(source, folder) {
  const outfile = join(folder, 'program.mjs');
  await build({ entryPoints: [source], outfile });
  return outfile;
}

/** Declares a test of each example that has a serial result, on one rank and on several. */
export function testWholePrograms(vendor, { start = runJob, prepare = compiled } = {}) {
  for (const [name, workOut] of Object.entries(serialResults)) {
    test.serial(`${vendor}: ${name} gives the serial result on one rank and on several`, async (t) => {
      const { args = [], files = [], size = 3, lines = [], output, stderr = /^$/ } = workOut();
      const folder = folderInCheckout(t);
      const paths = files.map((_, index) => join(folder, `${index}.txt`));
      paths.forEach((path, index) => writeFileSync(path, files[index]));

      const program = await prepare(join(root, 'examples', `${name}.ts`), folder);
      const command = [program, ...args.map(String), ...paths];
      const check = async (ranks) => {
        const cwd = join(folder, `on-${ranks}`);
        mkdirSync(cwd);
        const job = await start(vendor, ranks, command, { cwd });
        t.regex(job.stderr, stderr);
        t.like(job, { code: 0, stdout: lines.map((line) => `${line}\n`).join('') });
        if (output) t.deepEqual(await output.read(join(cwd, output.name)), output.expected);
      };
      await Promise.all([1, size].map(check));
    });
  }
}
