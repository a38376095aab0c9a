import { Communicator } from '../operations/communicator.js';
import { init } from '../operations/init.js';
import { type ExitHook, exitHooks } from '../process/exit.js';
import { checkOptions, invalid } from '../support/checks.js';
import { MpiError } from '../support/errors.js';
import { chunkBytes } from '../support/settings.js';
import { MpiLink } from './link.js';
import { meet } from './rendezvous.js';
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
      const opening: ExitHook = { leave: refuseToLeave };
      exitHooks.add(opening);
      try {
        const { group, hostNames } = await meet(parent);
        return new MpiLink(group, hostNames, chunk, events);
      } finally {
        exitHooks.delete(opening);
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
