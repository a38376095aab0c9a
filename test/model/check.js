import { judge } from './oracle/index.js';
import { programOf } from './program.js';
import { observeRank } from './rank.js';

// On a busy machine the short stallTimeout also brings reports of slow progress, which are no fault.
// Nor is the line of a map that resumes.
const { error } = console;
console.error = (text, ...rest) =>
  /^mpi-ioc: .* (and keeps waiting|came from the journal)/.test(text) || error(text, ...rest);

/** A place runs a program once, and gives what each rank observed. */
export const inMemory = (library, memoryTransports) => (program, seed) => {
  const transports = memoryTransports({ size: program.size, hosts: program.hosts, seed });
  return Promise.all(transports.map((transport) => observeRank(library, transport, program)));
};

export const onMpi = (library, mpiTransport) => async (program) => {
  const observed = await observeRank(library, mpiTransport(), program);
  // The program's own dispatcher has stopped, and how it did so is part of what was observed.
  const courier = await library.createIoc({ transport: mpiTransport() });
  return courier.run(() => courier.allgather(observed));
};

/** Resolves to the oracle's faults, and rejects if the job fails. `options` are those of `programOf`. */
export async function checkSeed(place, seed, options) {
  const program = programOf(seed, options);
  const runs = [];
  for (let run = 0; run < program.runs; run++) runs.push(await place(program, 2 * seed + run));
  return judge(program, runs);
}
