// Finds a lost host, or a dead rank that was alone on its own. The beats themselves are native/link/heartbeats.h.
import { addon, Kind } from '../addon/addon.js';
import type { Group } from '../operations/group.js';
import { deferredFailure } from '../process/exit.js';
import { MpiError } from '../support/errors.js';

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
    addon().heartbeatOpen(ring.id);
    // A rank beats only once its JavaScript has got here, and that may be in a long handler.
    await group.collective(Kind.Barrier);
    addon().heartbeatExpect(ring.id, limitMs, deferredFailure(silence));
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
