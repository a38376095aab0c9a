// Until heartbeats go round, each rank that waits asks the one before it for signs of life: see native/library/pings.h.
import { addon, Kind } from '../addon/addon.js';
import { Communicator } from '../operations/communicator.js';
import type { Group } from '../operations/group.js';
import { init } from '../operations/init.js';
import { MpiError } from '../support/errors.js';

/** An opening that takes less sends no ping. */
const PAUSE_MS = 500;

/** Pings one rank, for as long as `findSilence` is called. */
export class Pinger {
  readonly #worldRank: number;
  readonly #limitMs: number;
  #unanswered: Promise<void> | undefined;
  #pingedAtMs = 0;
  #lookedAtMs = 0;
  #ending = false;

  /** A `limitMs` of zero never pings. */
  constructor(group: Group, limitMs: number) {
    this.#worldRank = addon().worldRank(group.id, (group.rank + group.size - 1) % group.size);
    this.#limitMs = group.size > 1 ? limitMs : 0;
  }

  /** `waitedMs` is how long the opening has waited, without the time for which this rank was busy or suspended. */
  findSilence(waitedMs: number): MpiError | undefined {
    if (this.#limitMs === 0) return undefined;
    if (this.#unanswered && this.#mayBeHeldUp(waitedMs)) this.#pingedAtMs = waitedMs;
    const sinceMs = waitedMs - this.#pingedAtMs;
    if (this.#unanswered) return sinceMs >= this.#limitMs ? this.#silence() : undefined;
    if (sinceMs < PAUSE_MS || this.#ending) return undefined;
    this.#pingedAtMs = waitedMs;
    this.#unanswered = this.#ping();
    return undefined;
  }

  /** MPI cannot be finalized with a ping under way. */
  async end(): Promise<void> {
    this.#ending = true;
    await this.#unanswered;
  }

  /** A ping, or its answer, waits behind any transfer between the two. The other's addresses are not yet known. */
  #mayBeHeldUp(waitedMs: number): boolean {
    if (waitedMs - this.#lookedAtMs < PAUSE_MS) return false;
    this.#lookedAtMs = waitedMs;
    return addon().dataFlowed();
  }

  #ping(): Promise<void> {
    const ping = Communicator.groupOf(init()).start(Kind.Ping, { peer: this.#worldRank });
    // One that cannot travel stays unanswered.
    return ping.then(
      () => (this.#unanswered = undefined),
      () => undefined,
    );
  }

  #silence(): MpiError {
    return new MpiError(
      'ERR_MPI_RANK_LEFT',
      `Rank ${this.#worldRank} has not opened the transport, and has given no sign of life for ${this.#limitMs / 1000} s. ` +
        'It has exited, died or is stopped, or its host is lost. To wait longer, raise MPI_IOC_HEARTBEAT_TIMEOUT ' +
        '(in seconds; 0 waits for ever).',
    );
  }
}
