// A message can reach a rank before an update that led to it. So news of updates goes ahead of all that a rank sends,
// and an owner puts off what follows the news until the updates are there. They have left, so it waits for no rank.
import { Carrier, flushFor, KnownUpdates, type News } from '../../foundations/protocol/known-updates.js';
import type { Link } from '../../foundations/transport/transport.js';
import type { CollectiveNews } from '../../foundations/wire/control.js';
import type { Epoch } from '../../foundations/wire/epoch.js';
import type { Inbox } from '../../foundations/wire/inbox.js';
import type { Outbox } from '../../foundations/wire/outbox.js';
import { Kind } from '../../foundations/wire/record.js';
import type { DeferredWork } from './deferred-work.js';

interface Needs {
  readonly link: Link;
  readonly inbox: Inbox;
  readonly outbox: Outbox;
  readonly deferred: DeferredWork;
  readonly onEpoch: (epoch: Epoch) => void;
  /** How often this rank has counted for a barrier: so far, and up to the latest round that found everything done. */
  readonly round: () => number;
  readonly settledRound: () => number;
}

type NewsOfCall = [epoch: Epoch, news: News];

export class UpdateOrder implements CollectiveNews {
  readonly known: KnownUpdates;
  /** By source: the last of its flushes that has arrived, and who looks again at the next. */
  private readonly arrived = new Map<number, number>();
  private readonly waiting = new Map<number, (() => void)[]>();

  constructor(private readonly needs: Needs) {
    this.known = new KnownUpdates(needs.link.rank, needs.link.size);
  }

  /** Sends the updates that were put off, as one flush. Without `onError`, one that cannot travel ends the job. */
  flush(onError?: (error: unknown) => void, before = Carrier.Messages): void {
    const { link, outbox, deferred, round, settledRound } = this.needs;
    const { known } = this;
    if (!deferred.sends && known.empty) return;
    outbox.checkNotEncoding();
    known.settle(settledRound());
    const senders = deferred.takeSenders(onError);
    if (senders !== undefined) known.flushTo(senders, round());
    if (!known.isCrowded(before)) return senders?.forEach((send, owner) => this.flushTo(owner, [], send));
    const waitsOf = known.replaceParts(senders === undefined, round());
    for (let rank = 0; rank < link.size; rank++)
      if (rank !== link.rank) this.flushTo(rank, waitsOf(rank), senders?.get(rank));
  }

  /** A batch of messages is about to leave for that rank. */
  precede(rank: number): void {
    this.flush();
    const news = this.untold(rank, Carrier.Messages);
    if (news === undefined) return;
    this.needs.outbox.noteAhead(rank, Kind.News, Carrier.Messages, news);
    this.needs.outbox.endAhead(rank);
  }

  newsFor(rank: number): NewsOfCall | undefined {
    const { outbox, deferred } = this.needs;
    // The call may end before the pump's next step, and its caller then looks for the rank's own changes in `local`.
    if (deferred.applies) queueMicrotask(() => deferred.apply());
    if (this.known.empty && !deferred.sends) return undefined;
    this.flush(undefined, Carrier.Collectives);
    outbox.flushHandedOver();
    const news = this.untold(rank, Carrier.Collectives);
    // A round in which this rank has counted must not settle the news. But no barrier may be passed out of turn.
    return news && [outbox.epoch.map(({ team, roundsCounted }) => ({ team, roundsCounted, barriersPassed: 0 })), news];
  }

  hear(source: number, [epoch, news]: NewsOfCall, goOn: () => void): void {
    this.needs.onEpoch(epoch);
    this.whenArrived(news, () => {
      this.known.learn(news, source, Carrier.Collectives, this.needs.round());
      goOn();
    });
  }

  /** For news that came in turn: nothing more of its sender is read until the updates are here. */
  newsCame(source: number, carrier: Carrier, news: News): void {
    const { inbox, round } = this.needs;
    // The sender's own updates keep their place on the way here.
    const ofOthers = news.filter((report) => report[0] !== source);
    const waits = this.whenArrived(ofOthers, () => {
      this.known.learn(news, source, carrier, round());
      inbox.resume(source);
    });
    if (waits) inbox.suspend(source);
  }

  flushCame(source: number, flush: number): void {
    const waiting = this.waiting.get(source);
    this.arrived.set(source, flush);
    if (this.waiting.delete(source)) waiting?.forEach((lookAgain) => lookAgain());
  }

  private untold(rank: number, carrier: Carrier): News | undefined {
    // Between two ranks, only a collective call can overtake an update.
    if (this.known.empty || (this.needs.link.size === 2 && carrier !== Carrier.Collectives)) return undefined;
    const news = this.known.newsFor(rank, carrier);
    return news.length > 0 ? news : undefined;
  }

  private flushTo(rank: number, waits: News, senders: readonly (() => void)[] | undefined): void {
    const { outbox } = this.needs;
    const news = waits.concat((senders && this.untold(rank, Carrier.Updates)) ?? []);
    if (news.length > 0) outbox.noteAhead(rank, Kind.News, Carrier.Updates, news);
    senders?.forEach((send) => send());
    outbox.noteAhead(rank, Kind.Flush, 0, this.known.flushes);
    outbox.endAhead(rank);
  }

  /** Calls `action` once the updates that the news has for this rank are here. Returns whether that is later. */
  private whenArrived(news: News, action: () => void, from = 0): boolean {
    const { rank } = this.needs.link;
    for (let at = from; at < news.length; at++) {
      const [source] = news[at];
      if (source === rank || flushFor(rank, news[at]) <= (this.arrived.get(source) ?? 0)) continue;
      const waiting = this.waiting.get(source) ?? [];
      waiting.push(() => this.whenArrived(news, action, at));
      this.waiting.set(source, waiting);
      return true;
    }
    action();
    return false;
  }
}
