import { readFileSync } from 'node:fs';
import { createIoc } from '@mpi-ioc/ioc-core';
import { memoryTransports } from '@mpi-ioc/ioc-core/memory';

/** Runs a job in memory. `program` sets a rank up, and gives its main. Resolves to the dispatchers. */
export async function traced(trace, layout, program) {
  const ranks = await Promise.all(memoryTransports(layout).map((transport) => createIoc({ transport, trace })));
  await Promise.all(ranks.map((ioc) => ioc.run(program(ioc))));
  return ranks;
}

/** What a page's script is given. */
export function dataOf(file) {
  return JSON.parse(readFileSync(file, 'utf8').match(/<script id="data"[^>]*>([^<]*)</)[1]);
}
