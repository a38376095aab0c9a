// A message can reach its rank before an earlier update reaches a third, the key's owner. So a rank that has sent updates
// says so ahead of its next message, and whoever hears that names them in its next `get`, for which the owner then waits.
import type { OrderPort } from '../../foundations/api/order-port.js';

/** Past so many owners, a rank no longer says which they were, and an owner has to ask it. */
const MOST_LISTED = 32;

/** What a rank has sent since the last barrier. It numbers its flushes, in each of which an owner gets one message. */
export interface Flushes {
  readonly last: number;
  /** The barriers' round at that flush. */
  readonly round: number;
  /** Each owner, followed by the last flush in which it got a message. */
  readonly owners: readonly number[] | undefined;
}

/** A flush that a `get` comes after. */
export type Cause = [source: number, flush: number];

/** The flushes that this rank has made, and those that it has heard of. */
export class Causes {
  private last = 0;
  private round = 0;
  private readonly lastByOwner = new Map<number, number>();
  /** By rank: the last flush that it has been told of. */
  private readonly told = new Map<number, number>();
  /** By source, with the number of such news so far. */
  private readonly heard = new Map<number, { flushes: Flushes; count: number }>();
  private heardCount = 0;
  /** By owner: that number at the last `get`. */
  private readonly passedOn = new Map<number, number>();

  constructor(
    private readonly rank: number,
    private readonly port: OrderPort,
  ) {}

  /** Whether any of this rank's flushes could still be on its way. */
  get unsettled(): boolean {
    if (this.lastByOwner.size > 0 && this.round < this.port.settledRound) this.lastByOwner.clear();
    return this.lastByOwner.size > 0;
  }

  /** Notes a flush, and returns its number. */
  flush(owners: readonly number[]): number {
    if (!this.unsettled) this.told.clear();
    this.round = this.port.round;
    this.last++;
    for (const owner of owners) this.lastByOwner.set(owner, this.last);
    return this.last;
  }

  /** What a rank has yet to be told. Its own updates are ahead of any message to it anyway. */
  newsFor(rank: number): Flushes | undefined {
    const { last, round, lastByOwner, told } = this;
    if (rank === this.rank || told.get(rank) === last || (lastByOwner.size === 1 && lastByOwner.has(rank)))
      return undefined;
    told.set(rank, last);
    return { last, round, owners: lastByOwner.size > MOST_LISTED ? undefined : [...lastByOwner].flat() };
  }

  hear(source: number, flushes: Flushes): void {
    this.heard.set(source, { flushes, count: ++this.heardCount });
  }

  /**
   * What the next `get` from that owner comes after, beside the gets before it. This rank's own flush is first: messages
   * that come before the owner has made the map are overtaken by those of other types.
   */
  ofGetFrom(owner: number): Cause[] {
    const causes: Cause[] = [[this.rank, this.lastByOwner.get(owner) ?? 0]];
    const passedOn = this.passedOn.get(owner) ?? 0;
    if (passedOn === this.heardCount) return causes;
    this.passedOn.set(owner, this.heardCount);
    for (const [source, { flushes, count }] of this.heard) {
      const { last, round, owners } = flushes;
      if (round < this.port.settledRound) this.heard.delete(source);
      else if (count <= passedOn || source === owner) continue;
      else if (owners === undefined) causes.push([source, last]);
      else
        for (let at = 0; at < owners.length; at += 2) if (owners[at] === owner) causes.push([source, owners[at + 1]]);
    }
    return causes;
  }
}
