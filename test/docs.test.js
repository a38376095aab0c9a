import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'ava';
import { transformSync } from 'esbuild';
import { root, runJob, vendors } from './support/jobs.js';
import { typeCheck } from './support/type-check.js';

const inFolder = (folder, name) => readdirSync(join(root, folder)).map((entry) => join(folder, entry, name));
const manual = readdirSync(join(root, 'docs'), { recursive: true })
  .filter((name) => name.endsWith('.md'))
  .map((name) => join('docs', name));
const pages = ['README.md', 'CONTRIBUTING.md', 'examples/README.md', ...manual, ...inFolder('packages', 'README.md')];
const read = (page) => readFileSync(join(root, page), 'utf8');

// Inside the checkout, where the packages resolve.
mkdirSync(join(root, 'build'), { recursive: true });
const folder = mkdtempSync(join(root, 'build', 'examples-'));
test.after.always(() => rmSync(folder, { recursive: true }));

/** A whole program is a block of code that ends by saying what it prints. */
const examples = pages.flatMap((page) =>
  [...read(page).matchAll(/```(ts|js)\n((?:(?!```)[^])*\/\/ Prints: (.*)\n)```/g)].map(
    ([, language, code, line], index) => {
      const stem = join(folder, `${page.replace(/\W/g, '-')}-${index}`);
      // A JavaScript example must pass as TypeScript too.
      writeFileSync(`${stem}.mts`, code);
      // What tsx would do on every rank. The tutorial's test runs tsx itself.
      writeFileSync(
        `${stem}.mjs`,
        language === 'ts' ? transformSync(code, { loader: 'ts', target: 'node20' }).code : code,
      );
      return { title: `example ${index + 1} of ${page}`, typed: `${stem}.mts`, program: `${stem}.mjs`, line };
    },
  ),
);

test.serial('the examples pass the type checker', async (t) => {
  t.true(examples.length >= 6);
  t.like(await typeCheck(examples.map(({ typed }) => typed)), { stdout: '', code: 0 });
});

// The MPIs take turns, to save time. With MPI_VENDOR, one runs them all.
for (const [index, { title, program, line }] of examples.entries()) {
  const vendor = vendors[index % vendors.length];
  test.serial(`${vendor}: ${title} prints what it says`, async (t) => {
    // Some examples write files.
    const cwd = mkdtempSync(join(folder, 'run-'));
    const sizeCheck = ['--import', join(root, 'test/support/check-size.js')];
    const { code, stdout, stderr } = await runJob(vendor, 3, [...sizeCheck, program], { cwd });
    t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
    t.true(stdout.split('\n').includes(line), stdout);
  });
}

test('links between pages lead somewhere', (t) => {
  for (const page of pages) {
    for (const [, path, anchor] of read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)) {
      const target = path ? join(dirname(page), path) : page;
      t.true(existsSync(join(root, target)), `${page} links to ${target}`);
      if (anchor)
        t.regex(read(target), new RegExp(`^#+ ${anchor.replaceAll('-', '.')}$`, 'im'), `${page} links to #${anchor}`);
    }
  }
});

test("the manual lists every one of ioc-core's error codes, and no other", (t) => {
  const codesIn = (file) => [...new Set(read(file).match(/ERR_IOC_\w+/g))].sort();
  t.deepEqual(codesIn('docs/reference/guarantees.md'), codesIn('packages/ioc-core/src/foundations/support/errors.ts'));
});
