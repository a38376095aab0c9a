import { ava } from './steps/ava.js';
import { setUp } from './steps/set-up.js';
import { lint } from './steps/style.js';

await setUp();
await lint();
process.exitCode = await ava(process.argv.slice(2));
