import { hostname } from 'node:os';
import { checkOptions } from '../support/checks.js';
import { argumentError } from '../support/errors.js';
import type { Transport } from '../transport/transport.js';
import { Network } from './network.js';

/** Options of `memoryTransports`. */
export interface MemoryOptions {
  readonly size: number;
  /** A host name for each rank. Default: this machine's, for all. */
  readonly hosts?: readonly string[];
  /** Delays and interleaves deliveries, the same way each time. */
  readonly seed?: number;
}

/** One transport a rank, all in this process. A failure rejects every rank's `run()`. */
export function memoryTransports(options: MemoryOptions): Transport[] {
  checkOptions('memoryTransports()', options ?? null, ['size', 'hosts', 'seed']);
  const { size, hosts, seed } = options;
  if (!Number.isInteger(size) || size < 1) throw argumentError('size', 'a whole number from 1', size);
  if (hosts !== undefined && !isListOfNames(hosts, size))
    throw argumentError('hosts', `${size} names, one a rank`, hosts);
  if (seed !== undefined && !Number.isSafeInteger(seed)) throw argumentError('seed', 'a whole number', seed);

  const hostNames = hosts ? [...hosts] : new Array<string>(size).fill(hostname());
  // Each rank's nth dispatcher joins the nth network, which is forgotten here once all have.
  const forming = new Map<number, { network: Network; joined: number }>();
  return hostNames.map((_, rank) => {
    let opened = 0;
    return {
      async open(events, ready) {
        const job = forming.get(opened) ?? { network: new Network([...hostNames], seed), joined: 0 };
        if (++job.joined < size) forming.set(opened, job);
        else forming.delete(opened);
        opened++;
        await ready;
        return job.network.connect(rank, events);
      },
    };
  });
}

function isListOfNames(hosts: unknown, size: number): boolean {
  if (!Array.isArray(hosts) || hosts.length !== size) return false;
  return Array.from<unknown>(hosts).every((name) => typeof name === 'string' && name !== '');
}
