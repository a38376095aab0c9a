// Sets up as for the tests, then runs its arguments as a command.
import { run } from './steps/commands.js';
import { setUp } from './steps/set-up.js';

const [command, ...args] = process.argv.slice(2);

await setUp();
process.exitCode = await run(command, args);
