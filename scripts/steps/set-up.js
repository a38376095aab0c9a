import { vendors } from '../vendors.js';
import { build } from './build.js';
import { compiler, formatter, installSystemPackages, mpi, testTools } from './system-packages.js';

/** Gets a checkout ready for tests and benchmarks, with any further groups of system packages. */
export async function setUp(...groups) {
  await installSystemPackages(compiler, formatter, testTools, ...vendors.map((vendor) => mpi[vendor]), ...groups);
  await build();
}
