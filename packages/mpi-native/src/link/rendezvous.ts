// Where the ranks of a communicator meet to open links: a duplicate that lasts as long as the communicator does.
//
// A rank that leaves says goodbye to the next one round the ring, with the number of links it has opened as the tag.
// If some ranks leave while the others open a link, one of those others is sure to hear of it.
import { addon, ANY, Kind } from '../addon/addon.js';
import type { Group } from '../operations/group.js';
import { inTurn, type Turn } from '../operations/turns.js';
import { type ExitHook, exitHooks, failJob } from '../process/exit.js';
import { MpiError } from '../support/errors.js';
import { startLimitMs, startTimeout } from '../support/settings.js';
import { planFinalizeBarrier } from './finalize-barrier.js';
import { findHostNames } from './hosts.js';

const GOODBYE_CHECK_MS = 100;
const TAGS = 32768;

const byParent = new WeakMap<Group, Promise<Rendezvous>>();

class Rendezvous implements ExitHook {
  readonly hostNames: readonly string[];
  readonly #group: Group;
  #opened = 0;
  #lastOpening: Promise<unknown> = Promise.resolve();

  constructor(group: Group, hostNames: readonly string[]) {
    this.#group = group;
    this.hostNames = hostNames;
    exitHooks.add(this);
  }

  async duplicate(): Promise<Group> {
    const check = setInterval(() => this.#checkForGoodbye(), GOODBYE_CHECK_MS);
    try {
      const opening = this.#group.duplicate();
      this.#lastOpening = opening;
      const duplicate = await opening;
      this.#opened++;
      return duplicate;
    } finally {
      clearInterval(check);
    }
  }

  leave(): void {
    void this.#sayGoodbye();
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.#lastOpening]);
    await this.#sayGoodbye();
    this.#group.free();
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

  // MPI cannot call off a collective, so there is nothing to do but end the job.
  #checkForGoodbye(): void {
    if (!addon().hasMessage(this.#group.id, this.#opened % TAGS)) return;
    const problem = `Rank ${this.#previous} has left, while rank ${this.#group.rank} waits for it to open another link.`;
    failJob(new MpiError('ERR_MPI_RANK_LEFT', `${problem} Every rank must create the same number of dispatchers.`));
  }
}

async function createRendezvous(parent: Group, turn: Turn): Promise<Rendezvous> {
  // Until the rendezvous stands, a rank that leaves has no way to say so.
  const limitMs = startLimitMs();
  const limit = limitMs ? setTimeout(() => failJob(startTimeout('opened the transport')), limitMs) : undefined;
  try {
    const group = await parent.duplicate(turn);
    const hostNames = await findHostNames(group);
    if (parent.isWorld) await planFinalizeBarrier(group, hostNames);
    return new Rendezvous(group, hostNames);
  } catch (error) {
    byParent.delete(parent);
    throw error;
  } finally {
    clearTimeout(limit);
  }
}

/** A fresh duplicate of the parent for a link, and the host of each rank. */
export interface Meeting {
  group: Group;
  hostNames: readonly string[];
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
  return { group: await rendezvous.duplicate(), hostNames: rendezvous.hostNames };
}
