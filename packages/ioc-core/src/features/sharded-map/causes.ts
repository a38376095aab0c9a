// A message can reach its rank before an earlier update reaches a third, the key's owner. So a rank that has sent updates
// says so ahead of its next message, and whoever hears that names them in its next `get`, for which the owner then waits.
import type { OrderPort } from '../../foundations/api/order-port.js';

/** Past so many owners, a rank no longer says which they were, and an owner has to ask it. */
const MOST_LISTED = 32;

/** A flush that a `get` comes after. A rank numbers its flushes, in each of which an owner gets one message at most. */
export type Cause = [source: number, flush: number];

/**
 * The flushes that this rank has made since the last barrier, and those that it has heard of. News of them is the last
 * one's number, the barriers' round at that time, and each listed owner followed by the last flush that it had a part in.
 */
export class Causes {
  private last = 0;
  private round = 0;
  private readonly lastByOwner = new Map<number, number>();
  /** By rank: the last flush that it has been told of. */
  private readonly told = new Map<number, number>();
  /** By owner, and then by source: the last flush that a `get` has named. */
  private readonly named = new Map<number, Map<number, number>>();

  constructor(
    private readonly rank: number,
    private readonly topic: string,
    private readonly port: OrderPort,
  ) {}

  /** Returns the flush's number. */
  flush(owners: readonly number[]): number {
    this.forgetSettled();
    this.round = this.port.round;
    this.last++;
    for (const owner of owners) this.lastByOwner.set(owner, this.last);
    return this.last;
  }

  /** Returns false once no flush can be on its way any more. */
  tell(rank: number): boolean {
    this.forgetSettled();
    const { last, round, lastByOwner, told } = this;
    // A rank's own updates are ahead of any message to it anyway.
    if (rank !== this.rank && lastByOwner.size > Number(lastByOwner.has(rank)) && told.get(rank) !== last) {
      const news = [last, round];
      if (lastByOwner.size <= MOST_LISTED) lastByOwner.forEach((flush, owner) => news.push(owner, flush));
      told.set(rank, last);
      this.port.tell(rank, this.topic, news);
    }
    return lastByOwner.size > 0;
  }

  /** What the next `get` from that owner comes after, beside the gets before it. */
  ofGetFrom(owner: number): Cause[] {
    const causes: Cause[] = [];
    const heard = this.port.heard(this.topic);
    if (heard.size === 0) return (this.named.clear(), causes);
    const named = this.named.get(owner) ?? new Map<number, number>();
    this.named.set(owner, named);
    for (const [source, news] of heard) {
      const flush = flushFor(owner, news);
      if (news[1] < this.port.settledRound) {
        heard.delete(source);
      } else if (source !== owner && flush > (named.get(source) ?? 0)) {
        named.set(source, flush);
        causes.push([source, flush]);
      }
    }
    return causes;
  }

  private forgetSettled(): void {
    if (this.round < this.port.settledRound && this.lastByOwner.size > 0) this.lastByOwner.clear();
  }
}

function flushFor(owner: number, news: readonly number[]): number {
  for (let at = 2; at < news.length; at += 2) if (news[at] === owner) return news[at + 1];
  return news.length > 2 ? 0 : news[0];
}
