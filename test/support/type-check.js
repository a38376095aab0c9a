import { join } from 'node:path';
import { root, run } from './jobs.js';

const OPTIONS = ['--ignoreConfig', '--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', '--types', 'node'];

/** Checks files as a user's strict project would. */
export function typeCheck(files) {
  return run(process.execPath, [join(root, 'node_modules/typescript/bin/tsc'), ...OPTIONS, ...files], { cwd: root });
}
