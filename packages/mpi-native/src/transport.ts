import { checkOptions, invalid } from './checks.js';
import { Communicator } from './communicator.js';
import { MpiError } from './errors.js';
import { init } from './init.js';
import { type Commitment, commitments } from './lifecycle.js';
import { MpiLink } from './link.js';
import { meet } from './lobby.js';
import { chunkBytes } from './settings.js';
import type { Link, LinkEvents, Transport } from './transport-types.js';

/**
 * The transport for `createIoc`. MPI starts when it is opened, not before.
 *
 * It works on a duplicate of `communicator` (by default, the world), which stays free for other traffic.
 * Opening counts as a collective call on that communicator.
 */
export function mpiTransport(options: { communicator?: Communicator } = {}): Transport {
  const { communicator } = checkOptions(options, ['communicator']);
  const given = communicator === undefined ? undefined : Communicator.groupOf(communicator);
  return {
    async open(events: LinkEvents): Promise<Link> {
      if (!(['readable', 'failed', 'exiting'] as const).every((name) => typeof events?.[name] === 'function')) {
        throw invalid('events', 'an object with the methods readable, failed and exiting', events);
      }
      const chunk = chunkBytes();
      const parent = given ?? Communicator.groupOf(init());
      const opening: Commitment = { leave: refuseToLeave };
      commitments.add(opening);
      try {
        const { group, hostNames } = await meet(parent);
        return new MpiLink(group, hostNames, chunk, events);
      } finally {
        commitments.delete(opening);
      }
    },
  };
}

function refuseToLeave(): never {
  throw new MpiError(
    'ERR_MPI_UNFINISHED',
    'The process exited while it was opening the transport. Await createIoc() before calling process.exit().',
  );
}
