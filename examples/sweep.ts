// Runs a program for each file. Run it again, and it does only what is left.
//   mpiexec -n 8 node --import tsx sweep.ts ./solve inputs/*
import { statSync } from 'node:fs';
import { createIoc, createPool, defineRequest, progressBar } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';
import { runProgram } from '@mpi-ioc/processes';

const [program, ...files] = process.argv.slice(2);
const timeout = 1000 * Number(process.env.SWEEP_TIMEOUT_SECONDS ?? 600);
const Solve = defineRequest<string, string>('solve');

const ioc = await createIoc({ transport: mpiTransport() });
ioc.on(Solve, async (file, _, signal) => (await runProgram(program, [file], { signal })).stdout, { concurrency: 1 });
ioc.onStartup(async () => {
  const key = (file: string) => JSON.stringify([program, file, statSync(file, { throwIfNoEntry: false })?.mtimeMs]);
  const options = { journal: 'sweep.journal', key, timeout, retries: 1, onProgress: progressBar('solving') };
  const failures: string[] = [];
  for await (const task of createPool(ioc).mapSettled(Solve, files, options)) {
    if (task.status === 'fulfilled') console.log(`${task.input}\t${task.value.trimEnd()}`);
    else failures.push(`FAILED ${task.input}: ${task.reason.message}`);
  }
  for (const failure of failures) console.error(failure);
  if (failures.length > 0) process.exitCode = 1;
  ioc.stop();
});
await ioc.run();
