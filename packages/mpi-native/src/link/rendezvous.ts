// Where the ranks of a communicator meet to open links: a duplicate that lasts as long as the communicator does.
//
// A rank that leaves says goodbye to the next one round the ring, with the number of links it has opened as the tag.
// If some ranks leave while the others open a link, one of those others is sure to hear of it.
import { addon, ANY, Kind } from '../addon/addon.js';
import type { Group } from '../operations/group.js';
import { inTurn, type Turn } from '../operations/turns.js';
import { type ExitHook, exitHooks } from '../process/exit.js';
import { MpiError } from '../support/errors.js';
import { silenceLimitMs, startLimitMs } from '../support/settings.js';
import { planFinalizeBarrier } from './finalize-barrier.js';
import { Heartbeat } from './heartbeat.js';
import { findDoorbells, findHostNames } from './hosts.js';
import { Pinger } from './pinger.js';
import { mapRings, type RingMemory } from './rings.js';
import { watchOpening } from './watch-opening.js';

const TAGS = 32768;

const byParent = new WeakMap<Group, Promise<Rendezvous>>();

class Rendezvous implements ExitHook {
  readonly #group: Group;
  readonly #common: Omit<Meeting, 'group' | 'ringMemory'>;
  #opened = 0;
  #lastOpening: Promise<unknown> = Promise.resolve();

  constructor({ group, ...common }: Omit<Meeting, 'ringMemory'>) {
    this.#group = group;
    this.#common = common;
    exitHooks.add(this);
  }

  async meet(): Promise<Meeting> {
    const stopWatching = watchOpening(0, () => this.#findGoodbye());
    this.#common.heartbeat.retain();
    try {
      const opening = this.#group.duplicate();
      this.#lastOpening = opening;
      const group = await opening;
      this.#opened++;
      return { group, ringMemory: await mapRings(group, this.#common.hostNames), ...this.#common };
    } finally {
      stopWatching();
    }
  }

  leave(): void {
    void this.#sayGoodbye();
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.#lastOpening]);
    await this.#sayGoodbye();
    this.#group.free();
    this.#common.heartbeat.release();
  }

  get #previous(): number {
    return (this.#group.rank + this.#group.size - 1) % this.#group.size;
  }

  #sayGoodbye(): Promise<unknown> {
    exitHooks.delete(this);
    const group = this.#group;
    const next = (group.rank + 1) % group.size;
    return Promise.all([
      group.start(Kind.Receive, { into: new Uint8Array(), peer: this.#previous, detail: ANY }),
      group.start(Kind.Send, { data: new Uint8Array(), peer: next, detail: this.#opened % TAGS }),
    ]);
  }

  #findGoodbye(): MpiError | undefined {
    if (!addon().hasMessage(this.#group.id, this.#opened % TAGS)) return undefined;
    const problem = `Rank ${this.#previous} has left, while rank ${this.#group.rank} waits for it to open another link.`;
    return rankLeft(problem);
  }
}

function rankLeft(problem: string): MpiError {
  return new MpiError('ERR_MPI_RANK_LEFT', `${problem} Every rank must create the same number of dispatchers.`);
}

// Until the rendezvous stands, a rank that leaves can tell only those of its own host. None can have left properly:
// it would have finished its opening, whose last step this rank has yet to begin.
function findLeaver(parent: Group): MpiError | undefined {
  const rank = addon().findLeaver(parent.id);
  return rank === undefined ? undefined : rankLeft(`Rank ${rank} has left without opening the transport.`);
}

async function createRendezvous(parent: Group, turn: Turn): Promise<Rendezvous> {
  const silenceMs = silenceLimitMs();
  let watched = parent;
  const pinger = new Pinger(parent, silenceMs);
  const stopWatching = watchOpening(startLimitMs(), (ms) => findLeaver(watched) ?? pinger.findSilence(ms));
  try {
    const group = await parent.duplicate(turn);
    // The program may free the parent from here on.
    watched = group;
    const hostNames = await findHostNames(group);
    const doorbells = await findDoorbells(group);
    if (parent.isWorld) await planFinalizeBarrier(group);
    const heartbeat = await Heartbeat.start(group, hostNames, silenceMs);
    await pinger.end();
    // Asked for now, since a report may come when MPI takes no more calls.
    const worldRanks = parent.isWorld ? undefined : hostNames.map((_, rank) => addon().worldRank(group.id, rank));
    return new Rendezvous({ group, hostNames, worldRanks, doorbells, heartbeat });
  } catch (error) {
    byParent.delete(parent);
    throw error;
  } finally {
    stopWatching();
  }
}

/** A fresh duplicate of the parent for a link, and the host of each rank. */
export interface Meeting {
  group: Group;
  hostNames: readonly string[];
  /** Nothing for the world itself. */
  worldRanks: readonly number[] | undefined;
  doorbells: Uint8Array;
  ringMemory: RingMemory | undefined;
  /** The link releases it once it has closed. */
  heartbeat: Heartbeat;
}

/** A collective call on `parent`. */
export function meet(parent: Group): Promise<Meeting> {
  return inTurn((turn) => meetAt(parent, turn));
}

async function meetAt(parent: Group, turn: Turn): Promise<Meeting> {
  parent.checkUsable();
  const creation = byParent.get(parent) ?? createRendezvous(parent, turn);
  byParent.set(parent, creation);
  // Its open links live on.
  parent.afterFree ??= async () => (await byParent.get(parent))?.close();
  const [rendezvous] = await Promise.all([creation, turn]);
  return rendezvous.meet();
}
