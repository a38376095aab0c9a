import { installDependencies } from './steps/dependencies.js';
import { format } from './steps/style.js';
import { formatter, installSystemPackages } from './steps/system-packages.js';

await installSystemPackages(formatter);
await installDependencies();
process.exitCode = await format();
