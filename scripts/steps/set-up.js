import { vendors } from '../vendors.js';
import { build } from './build.js';
import { compiler, formatter, installSystemPackages, mpi, testTools } from './system-packages.js';

/** Gets a checkout ready for tests and benchmarks. */
export async function setUp() {
  await installSystemPackages(compiler, formatter, testTools, ...vendors.map((vendor) => mpi[vendor]));
  await build();
}
