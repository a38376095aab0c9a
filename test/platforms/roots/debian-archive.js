import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { step } from './step.js';

const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

/** The mirror and the release that this machine's apt is set up for. */
export async function ownArchive() {
  const list = () => step('apt-get', ['indextargets', '--format', '$(REPO_URI) $(CODENAME)', 'Label: Debian']);
  // A new container has no lists yet.
  const sources = (await list()) || (await step('apt-get', ['-qq', 'update']).then(list));
  const [, mirror, release] = /^(\S+) ([a-z]+)$/m.exec(sources) ?? [];
  if (!mirror) throw new Error("This test needs Debian: none of apt's sources is Debian's archive.");
  return { mirror, release };
}

/**
 * Downloads these packages and all that they need, and calls `use(folder, files)`. apt is given a state of its own, so
 * the machine's sources and architectures stay as they are.
 */
export async function withPackages({ mirror, release, architecture, packages }, use) {
  const state = mkdtempSync(join(tmpdir(), 'mpi-ioc-apt-'));
  try {
    for (const name of ['lists', 'archives']) mkdirSync(join(state, name, 'partial'), { recursive: true });
    writeFileSync(join(state, 'status'), '');
    writeFileSync(join(state, 'sources.list'), `deb [signed-by=${KEYRING}] ${mirror} ${release} main\n`);
    const settings = Object.entries({
      'Dir::State': state,
      'Dir::State::status': join(state, 'status'),
      'Dir::Cache': state,
      'Dir::Etc::SourceList': join(state, 'sources.list'),
      'Dir::Etc::SourceParts': '-',
      'APT::Architecture': architecture,
      'APT::Architectures': architecture,
    }).map(([name, value]) => `--option=${name}=${value}`);
    await step('apt-get', ['-qq', ...settings, 'update']);
    await step('apt-get', ['-qq', ...settings, 'install', '--download-only', '--no-install-recommends', ...packages]);
    const archives = join(state, 'archives');
    const files = readdirSync(archives).filter((name) => name.endsWith('.deb'));
    await use(archives, files);
  } finally {
    rmSync(state, { recursive: true, force: true });
  }
}
