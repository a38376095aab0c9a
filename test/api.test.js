import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { entryPoints, writeListing } from '../scripts/steps/api-listings.js';
import { scratchFolder } from './support/folders.js';
import { root } from './support/jobs.js';

const scratch = scratchFolder(test);

test('every entry point has a listing', (t) => {
  t.deepEqual(readdirSync(join(root, 'api')).sort(), entryPoints.map(({ listing }) => listing).sort());
});

for (const entryPoint of entryPoints) {
  test(`api/${entryPoint.listing} lists what the build declares`, (t) => {
    t.is(
      writeListing(entryPoint, scratch),
      readFileSync(join(root, 'api', entryPoint.listing), 'utf8'),
      'Every export is a promise. If this change is meant, run `npm run api` and commit the listing.',
    );
  });
}
