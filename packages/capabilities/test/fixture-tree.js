import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

/** Writes `{ path: text }` under a temporary root, on top of a host of 64 cores with no affinity set. */
export function fixtureTree(t, files) {
  const root = mkdtempSync(join(tmpdir(), 'capabilities-'));
  t.teardown(() => rmSync(root, { recursive: true }));
  const all = {
    'sys/devices/system/cpu/online': '0-63',
    'proc/self/status': 'Name:\tnode\nCpus_allowed:\tffffffff,ffffffff\nCpus_allowed_list:\t0-63',
    ...files,
  };
  for (const [path, text] of Object.entries(all)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), `${text}\n`);
  }
  return root;
}
