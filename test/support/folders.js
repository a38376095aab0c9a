// Folders that go when the test ends.
import { mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

function folderIn(t, parent) {
  const folder = mkdtempSync(join(parent, 'ioc-test-'));
  t.teardown(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** One outside the checkout, with no link in its path. */
export const folderFor = (t) => folderIn(t, realpathSync(tmpdir()));

/** One inside the checkout, where the packages resolve. */
export function folderInCheckout(t) {
  const build = join(import.meta.dirname, '../../build');
  mkdirSync(build, { recursive: true });
  return folderIn(t, build);
}
