import { join } from 'node:path';
import { build } from './steps/build.js';
import { root } from './steps/commands.js';

await build();
// API Extractor is there only once the build has installed it.
const { entryPoints, writeListing } = await import('./steps/api-listings.js');
for (const entryPoint of entryPoints) writeListing(entryPoint, join(root, 'api'));
