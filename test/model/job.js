// Checks seeds in a row, alone or as one rank of an MPI job, and prints a line of JSON for each.
import * as library from '@mpi-ioc/ioc-core';
import { memoryTransports } from '@mpi-ioc/ioc-core/memory';
import { checkSeed, inMemory, onMpi } from './check.js';

const { first, count, vendor, ...options } = JSON.parse(process.argv[2]);
const mpi = vendor && (await import('@mpi-ioc/mpi-native'));
const place = mpi ? onMpi(library, mpi.mpiTransport) : inMemory(library, memoryTransports);
const print = !mpi || mpi.init().rank === 0 ? console.log : () => {};

print('started');
for (let seed = first; seed < first + count; seed++) print(JSON.stringify(await checkSeed(place, seed, options)));
