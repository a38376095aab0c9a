import { claimStatusSignal } from '../library/status-signal.js';
import { Communicator } from '../operations/communicator.js';
import type { Group } from '../operations/group.js';
import { init, whenStarted } from '../operations/init.js';
import { type ExitHook, exitHooks } from '../process/exit.js';
import { checkOptions, invalid } from '../support/checks.js';
import { MpiError } from '../support/errors.js';
import { chunkBytes } from '../support/settings.js';
import { MpiLink } from './link.js';
import { meet, type Meeting } from './rendezvous.js';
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
  claimStatusSignal();
  return {
    open: async (events) => new Opening(given).open(events),
    reserve() {
      const opening = new Opening(given);
      whenStarted(() => opening.begin());
      return opening;
    },
  };
}

/** One link on its way. */
class Opening implements Transport, ExitHook {
  readonly #chunkBytes = chunkBytes();
  #meeting: Promise<Meeting> | undefined;

  /** Without a `parent`, it is the world. */
  constructor(private readonly parent: Group | undefined) {}

  /** Takes its place among the collectives. */
  begin(): void {
    if (this.#meeting) return;
    this.#meeting = meet(this.parent ?? Communicator.groupOf(init()));
    exitHooks.add(this);
    // `open` reports it.
    this.#meeting.catch(() => exitHooks.delete(this));
  }

  async open(events: LinkEvents): Promise<Link> {
    if (!(['readable', 'failed', 'exiting'] as const).every((name) => typeof events?.[name] === 'function')) {
      throw invalid('events', 'an object with the methods readable, failed and exiting', events);
    }
    // This begins the openings that were reserved before MPI ran, in their order.
    init();
    this.begin();
    const meeting = await (this.#meeting as Promise<Meeting>);
    exitHooks.delete(this);
    return new MpiLink(meeting, this.#chunkBytes, events);
  }

  leave(): never {
    throw new MpiError(
      'ERR_MPI_UNFINISHED',
      'The process exited while it was opening the transport. Await createIoc() before calling process.exit().',
    );
  }
}
