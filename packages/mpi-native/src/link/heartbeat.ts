// Finds a lost host, or a dead rank that was alone on its own. The beats themselves are native/link/heartbeats.h.
import { networkInterfaces } from 'node:os';
import { addon, Kind } from '../addon/addon.js';
import type { Group } from '../operations/group.js';
import { deferredFailure } from '../process/exit.js';
import { whoIs } from '../process/report.js';
import { MpiError } from '../support/errors.js';

const ADDRESS_BYTES = 2048;

/** This host's addresses, with spaces between them. Nothing stands for any address. */
function ownAddresses(withLoopback: boolean): string {
  try {
    const all = Object.values(networkInterfaces()).flatMap((entries) => entries ?? []);
    const text = all.flatMap(({ address, internal }) => (withLoopback || !internal ? [address] : [])).join(' ');
    return text.length <= ADDRESS_BYTES ? text : '';
  } catch {
    // A sandbox may forbid the question.
    return '';
  }
}

/** Tells the next rank where this one's data comes from, and learns the same of the one before. */
async function passAddresses(ring: Group, previous: number, hostNames: readonly string[]): Promise<string> {
  const next = (ring.rank + 1) % ring.size;
  const data = Buffer.from(ownAddresses(hostNames[next] === hostNames[ring.rank]));
  const into = Buffer.alloc(ADDRESS_BYTES);
  await Promise.all([
    ring.start(Kind.Receive, { into, peer: previous, detail: 0 }),
    ring.start(Kind.Send, { data, peer: next, detail: 0 }),
  ]);
  return into.toString().split('\0')[0];
}

/** Watches the ranks of one communicator for as long as it, or a link that was opened on it, is in use. */
export class Heartbeat {
  readonly #ring: number | undefined;
  #users = 1;

  private constructor(ring?: number) {
    this.#ring = ring;
  }

  /** A collective call. The caller is the first user. */
  static async start(group: Group, hostNames: readonly string[], limitMs: number): Promise<Heartbeat> {
    if (group.size === 1) return new Heartbeat();
    const ring = await group.duplicate();
    const previous = (ring.rank + ring.size - 1) % ring.size;
    const worldRank = addon().worldRank(ring.id, previous);
    const silence = new MpiError(
      'ERR_MPI_RANK_LEFT',
      `Rank ${worldRank} on ${hostNames[previous]} has given no sign of life for ${limitMs / 1000} s. It has died or ` +
        'is stopped, or its host is lost. To wait longer, raise MPI_IOC_HEARTBEAT_TIMEOUT (in seconds; 0 waits for ever).',
    );
    const warning =
      `${whoIs(addon().worldRank(ring.id, ring.rank))} has had no heartbeat from rank ${worldRank} on ` +
      `${hostNames[previous]} for ${limitMs / 1000} s. A transfer may be holding them up, so it waits on.\n`;
    const remote = hostNames[previous] !== hostNames[ring.rank];
    const addresses = await passAddresses(ring, previous, hostNames);
    addon().heartbeatOpen(ring.id);
    // A rank beats only once its JavaScript has got here, and that may be in a long handler.
    await group.collective(Kind.Barrier);
    addon().heartbeatExpect(ring.id, limitMs, remote, addresses, deferredFailure(silence), warning);
    return new Heartbeat(ring.id);
  }

  /** Keeps it going until the matching `release`. */
  retain(): void {
    this.#users++;
  }

  /** Undoes `start`, or one `retain`. */
  release(): void {
    if (--this.#users === 0 && this.#ring !== undefined) addon().heartbeatClose(this.#ring);
  }
}
