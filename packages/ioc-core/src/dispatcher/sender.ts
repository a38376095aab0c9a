import type { BroadcastOptions, SendOptions } from '../foundations/api/ioc.js';
import { checkRank } from '../foundations/support/checks.js';
import type { Parts } from './parts.js';
import { broadcastOptionsOf, transferOf } from './options.js';

/** Sends the messages that have no reply, and says for every kind whether the job's phase lets it go. */
export class Sender {
  // What every message of a stream touches is one step away.
  private readonly peers = this.needs.outbox.peers;
  private readonly phase = this.needs.phase;
  private readonly outbox = this.needs.outbox;
  private readonly counters = this.needs.counters;
  private readonly flow = this.needs.flow;

  constructor(private readonly needs: Parts) {}

  send(rank: number, type: unknown, message: unknown, options: SendOptions | undefined): boolean {
    let peer = typeof rank === 'number' ? this.peers[rank] : undefined;
    let transfer = false;
    // Otherwise the message before this one has passed every check, with the same rank and type.
    if (peer === undefined || peer.readyFor.type !== type || options !== undefined || !this.phase.open) {
      const outgoing = this.needs.registry.messageType(type);
      checkRank('the rank', rank, this.needs.link.size);
      transfer = options !== undefined && transferOf('send()', options);
      if (!this.admits('send()', 1)) return false;
      peer = this.outbox.peerFor(rank, outgoing);
    }
    return this.charge(rank, this.outbox.post(peer, message, transfer));
  }

  /** For updates, which were admitted when they were put off. */
  sendAhead(rank: number, type: unknown, message: unknown): boolean {
    if (this.phase.dropping || this.phase.ended) return this.admits('send()', 1);
    return this.charge(rank, this.outbox.postAhead(rank, this.needs.registry.messageType(type), message));
  }

  broadcast(type: unknown, message: unknown, options: BroadcastOptions | undefined): boolean {
    const { link, outbox, registry } = this.needs;
    const outgoing = registry.messageType(type);
    const checked = broadcastOptionsOf(options);
    const except = checked.includeSelf ? -1 : link.rank;
    if (!this.admits('broadcast()', except < 0 ? link.size : link.size - 1)) return false;
    const size = outbox.postToAll(except, outgoing, message, checked);
    let room = true;
    for (let rank = 0; rank < link.size; rank++) if (rank !== except && !this.charge(rank, size)) room = false;
    return room;
  }

  /** Whether `count` messages may go. If not, they are counted as dropped, or the call throws. */
  admits(call: string, count: number): boolean {
    const { phase, counters, invoker, deferred, life } = this.needs;
    if (phase.open) return true;
    if (phase.ended) throw life.tooLate(call);
    if (phase.dropping) counters.droppedUnsent += count;
    else if (!invoker.inHandler && deferred.empty) throw life.tooLate(call);
    return !phase.dropping;
  }

  /** Counts a message or request that is on its way, takes room for it, and returns whether there is room for more. */
  charge(rank: number, size: number): boolean {
    const { counters } = this;
    counters.messagesSent++;
    counters.bytesSent += size;
    return this.flow.sent(rank, size);
  }
}
