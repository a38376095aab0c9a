import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { collect } from '../support/job.js';
import { Task, withPool } from '../support/pool.js';

export function journalPath(t) {
  const folder = mkdtempSync(join(tmpdir(), 'journal-'));
  t.teardown(() => rmSync(folder, { recursive: true }));
  return join(folder, 'sweep.journal');
}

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
