// For the programs that tests launch.
import assert from 'node:assert/strict';
import { createIoc } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

/** A dispatcher on MPI, in a world of the size that the test asked for. */
export async function join(options) {
  const ioc = await createIoc({ transport: mpiTransport(), ...options });
  assert.equal(ioc.size, Number(process.env.EXPECTED_SIZE), 'the size of the world');
  return ioc;
}
