import { vendors } from '../vendors.js';
import { build } from './build.js';
import { compiler, formatter, installSystemPackages, missingPackages, mpi, testTools } from './system-packages.js';

/** Gets a checkout ready for tests and benchmarks, with any further groups of system packages. */
export async function setUp(...groups) {
  const canBuild = missingPackages(compiler).length === 0;
  const all = [compiler, formatter, testTools, ...vendors.map((vendor) => mpi[vendor]), ...groups];
  const installed = installSystemPackages(...all);
  // The build needs none of the others.
  if (!canBuild) await installed;
  await Promise.all([installed, build()]);
}
