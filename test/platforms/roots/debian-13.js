import { isOnPath } from '../../../scripts/steps/commands.js';
import { installSystemPackages } from '../../../scripts/steps/system-packages.js';
import { cached } from './cache.js';
import { ownArchive, withPackages } from './debian-archive.js';
import { step } from './step.js';

const TOOLS = { debootstrap: () => isOnPath('debootstrap') };
const RELEASE = 'trixie';
const PACKAGES = [
  ...['mpich', 'libmpich-dev', 'openmpi-bin', 'libopenmpi-dev', 'python3-mpi4py', 'python3-numpy'],
  ...['g++', 'make', 'strace', 'binutils', 'bsdutils', 'iproute2', 'libucx-dev', 'procps'],
];

/** The root file system of a Debian 13 with both MPIs, and the tools that their tests use. */
export function debian13Root() {
  return cached('debian-13', [RELEASE, PACKAGES], async (folder) => {
    await installSystemPackages(TOOLS);
    const { mirror } = await ownArchive();
    const architecture = (await step('dpkg', ['--print-architecture'])).trim();
    // apt chooses the packages, since debootstrap cannot follow a dependency on a virtual one.
    const packages = ['?priority(required)', ...PACKAGES];
    await withPackages({ mirror, release: RELEASE, architecture, packages }, (archives, files) => {
      const names = files.map((file) => file.split('_')[0]);
      const options = ['--variant=minbase', `--include=${names.join(',')}`, `--cache-dir=${archives}`];
      return step('unshare', ['--mount', 'debootstrap', ...options, RELEASE, folder, mirror]);
    });
    await step('chroot', [folder, 'apt-get', 'clean']);
  });
}
