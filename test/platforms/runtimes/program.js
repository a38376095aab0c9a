// Runs the named scenarios in turn: as one rank of an MPI job, or as all ranks of one in memory.
import './identify.js';
import { createIoc } from '@mpi-ioc/ioc-core';
import { memoryTransports } from '@mpi-ioc/ioc-core/memory';
import { OPTIONS, scenarios, SIZE } from '../../conformance/scenarios.js';
import { join } from '../../support/rank.js';
import { introspection } from './introspection.js';

const [where, ...names] = process.argv.slice(2);
const conformance = new Map(scenarios);

/** Where nothing can be proven, a window gives way only after `stallTimeout`. */
const optionsFor = (name) => (/last message of a flood/.test(name) ? { ...OPTIONS, stallTimeout: 500 } : OPTIONS);

for (const name of names) {
  const { scenario, options } = introspection[name] ?? { scenario: conformance.get(name), options: optionsFor(name) };
  const ranks =
    where === 'in memory'
      ? memoryTransports({ size: SIZE }).map((transport) => createIoc({ transport, ...options }))
      : [join(options)];
  await Promise.all(ranks.map(async (ioc) => scenario(await ioc)));
  console.log(`passed: ${name}`);
}
