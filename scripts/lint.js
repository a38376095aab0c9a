import { build } from './steps/build.js';
import { lint } from './steps/style.js';
import { compiler, formatter, installSystemPackages } from './steps/system-packages.js';

await installSystemPackages(compiler, formatter);
await build();
await lint();
