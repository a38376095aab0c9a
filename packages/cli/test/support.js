import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { folderFor } from '../../../test/support/folders.js';
import { run, withCluster } from '../../../test/support/jobs.js';

export const COMMAND = [process.execPath, join(import.meta.dirname, '../bin/mpi-ioc.js')];

/** A folder with these files, in which the command is run. A file that starts with #! may be executed. */
export function workplace(t, files = {}, cwd = folderFor(t)) {
  const path = (name) => join(cwd, name);
  const write = (name, content) => {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), content, { mode: String(content).startsWith('#!') ? 0o755 : 0o644 });
  };
  for (const [name, content] of Object.entries(files)) write(name, content);
  const read = (name) => (existsSync(path(name)) ? readFileSync(path(name), 'utf8') : '');
  const rows = () => parse(read('sweep/results.csv'), { columns: true });
  return {
    cwd,
    path,
    write,
    read,
    rows,
    lines: (name) => read(name).split('\n').slice(0, -1),
    column: (name) => rows().map((row) => row[name]),
    outputs: () => rows().map(({ stdout }) => stdout && read(`sweep/${stdout}`)),
    /** The first argument is split at its spaces, and the others are words as they are. */
    ioc(words, ...more) {
      const options = typeof more.at(-1) === 'object' ? more.pop() : {};
      const cluster = options.cluster ? [withCluster, ...options.cluster] : [];
      const [file, ...args] = [...cluster, ...COMMAND, ...words.split(' '), ...more];
      return run(file, args, { cwd, ...options });
    },
  };
}

/** For a script that a task runs: the id of its rank, which is its spawner's parent. */
export const RANK = '$(cut -d" " -f4 /proc/$PPID/stat)';
