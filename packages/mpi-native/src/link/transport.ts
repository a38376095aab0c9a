import { claimStatusSignal } from '../library/status-signal.js';
import { Communicator } from '../operations/communicator.js';
import type { Group } from '../operations/group.js';
import { init, whenStarted } from '../operations/init.js';
import { type ExitHook, exitHooks } from '../process/exit.js';
import { checkOptions, invalid } from '../support/checks.js';
import { MpiError } from '../support/errors.js';
import { chunkBytes } from '../support/settings.js';
import { type LinkEvents, MpiLink } from './link.js';
import { meet, type Meeting } from './rendezvous.js';

/** The `Transport` of ioc-core, which neither package imports from the other. */
interface MpiTransport {
  open(events: LinkEvents, ready?: Promise<unknown>): Promise<MpiLink>;
}

const EVENTS = ['readable', 'failed', 'exiting', 'statusWanted'] as const;

/**
 * The transport for `createIoc`. MPI starts when it is opened, not before.
 *
 * It works on a duplicate of `communicator` (by default, the world), which stays free for other traffic.
 * Opening counts as a collective call on that communicator.
 */
export function mpiTransport(options: { communicator?: Communicator } = {}): MpiTransport {
  const { communicator } = checkOptions(options, ['communicator']);
  const given = communicator === undefined ? undefined : Communicator.groupOf(communicator);
  claimStatusSignal();
  return {
    async open(events, ready) {
      if (!EVENTS.every((name) => typeof events?.[name] === 'function'))
        throw invalid('events', `an object with the methods ${EVENTS.join(', ')}`, events);
      const opening = new Opening(given);
      whenStarted(() => opening.begin());
      if (ready !== undefined) await ready;
      return opening.open(events);
    },
  };
}

/** One link on its way. */
class Opening implements ExitHook {
  readonly #chunkBytes = chunkBytes();
  #meeting: Promise<Meeting> | undefined;

  /** Without a `parent`, it is the world. */
  constructor(private readonly parent: Group | undefined) {}

  /** Takes its place among the collectives. */
  begin(): void {
    this.#meeting = meet(this.parent ?? Communicator.groupOf(init()));
    exitHooks.add(this);
    // `open` reports it.
    this.#meeting.catch(() => exitHooks.delete(this));
  }

  async open(events: LinkEvents): Promise<MpiLink> {
    // This begins the openings that were made before MPI ran, in their order.
    init();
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
