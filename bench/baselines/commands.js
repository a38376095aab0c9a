// Empty commands on two cores, by the tools that users have. Prints one JSON line.
//   node commands.js parallel | xargs
import { execFileSync } from 'node:child_process';
import { COMMANDS } from '../commands.js';

const ARGUMENTS = { parallel: ['-j2', 'true'], xargs: ['-n1', '-P2', 'true'] };
const [tool] = process.argv.slice(2);

const start = performance.now();
execFileSync(tool, ARGUMENTS[tool], { input: Array.from({ length: COMMANDS }, (_, i) => `${i}\n`).join('') });
console.log(JSON.stringify({ programs_per_s: (1000 * COMMANDS) / (performance.now() - start) }));
