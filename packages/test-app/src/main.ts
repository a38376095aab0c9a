import { collectCapabilities } from '@mpi-ioc/capabilities';
import { createIoc, type Transport } from '@mpi-ioc/ioc-core';
import { memoryTransports } from '@mpi-ioc/ioc-core/memory';
import { mpiTransport } from '@mpi-ioc/mpi-native';
import { type Command, parseCommandLine, USAGE } from './command-line.js';
import type { Program } from './program.js';

async function runRank(transport: Transport, program: Program): Promise<void> {
  const ioc = await createIoc({ transport, capabilities: collectCapabilities });
  program(ioc);
  await ioc.run();
}

function readCommand(): Command {
  try {
    return parseCommandLine(process.argv.slice(2));
  } catch (error) {
    console.error(`mpi-ioc-test-app: ${(error as Error).message}\nSee --help.`);
    process.exit(2);
  }
}

const { help, programs, memory } = readCommand();
if (help) {
  console.log(USAGE);
} else {
  // Under MPI this process is one rank. With --memory it is all of them.
  const transports = memory === undefined ? [mpiTransport()] : memoryTransports(memory);
  for (const program of programs) await Promise.all(transports.map((transport) => runRank(transport, program)));
}
