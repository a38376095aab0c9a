// Folders that go when a test ends, or a test file.
import { mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

function folderIn(parent, atEnd) {
  const folder = mkdtempSync(join(parent, 'ioc-test-'));
  atEnd(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** One outside the checkout, with no link in its path. */
export const folderFor = (t) => folderIn(realpathSync(tmpdir()), (remove) => t.teardown(remove));

/** The same, for as long as this test file runs. */
export const scratchFolder = (test) => folderIn(realpathSync(tmpdir()), (remove) => test.after.always(remove));

/** One inside the checkout, where the packages resolve. */
export function folderInCheckout(t) {
  const build = join(import.meta.dirname, '../../build');
  mkdirSync(build, { recursive: true });
  return folderIn(build, (remove) => t.teardown(remove));
}
