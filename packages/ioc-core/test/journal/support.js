import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderFor } from '../../../../test/support/folders.js';
import { collect } from '../support/job.js';
import { Task, withPool } from '../support/pool.js';

// Nearly every test here resumes, which would fill the log. `reports` still hears of it.
const print = console.error;
console.error = (line, ...rest) => /came from the journal/.test(line) || print(line, ...rest);

export const journalPath = (t) => join(folderFor(t), 'sweep.journal');

/** One job that maps the inputs. Resolves to the results, or the error, and the inputs that ran. */
export async function sweep(inputs, options, { type = Task, handler = (input) => [input], size = 3 } = {}) {
  const ran = [];
  const outcome = await withPool(
    { size, type },
    (input) => (ran.push(input), handler(input)),
    (pool) =>
      collect(pool.map(type, inputs, options)).then(
        (results) => ({ results }),
        (error) => ({ error }),
      ),
  );
  return { ...outcome, ran };
}

/** Gathers what goes to `console.error` during the test, as far as it matches. */
export function reports(t, pattern = /./) {
  const { error } = console;
  const lines = [];
  console.error = (line) => pattern.test(line) && lines.push(line);
  t.teardown(() => (console.error = error));
  return lines;
}

/** A journal that is a copy of the fixture of this version. */
export function fixture(t, version) {
  const journal = journalPath(t);
  copyFileSync(join(import.meta.dirname, 'fixtures', `version-${version}.journal`), journal);
  return journal;
}

/** A square of nodes, each linked to its neighbours both ways. */
export function grid(side) {
  const nodes = Array.from({ length: side * side }, (_, id) => ({ id, next: [] }));
  const link = (a, b) => b && a.next.push(b) && b.next.push(a);
  nodes.forEach((node, i) => [i % side && nodes[i - 1], nodes[i - side]].forEach((other) => link(node, other)));
  return nodes;
}

/** Arrays that each hold the next twice. */
export const doubling = (levels) => Array.from({ length: levels }).reduce((next) => [next, next], []);
