// A message can reach a rank before an update that led to it. So news of updates goes ahead of all that a rank sends,
// and an owner puts off what follows the news until the updates are there. They have left, so it waits for no rank.
// Where news would be too long, and for a collective call, a rank has the updates confirmed instead.
import { flushFor, KnownUpdates, type News, UNLISTED } from '../../foundations/protocol/known-updates.js';
import type { Echoes } from '../../foundations/wire/echoes.js';
import { Kind } from '../../foundations/wire/record.js';
import { Confirmations, type Question } from '../../foundations/protocol/confirmations.js';
import type { DeferredWork } from './deferred-work.js';
import type { Ground } from '../state/ground.js';

interface Needs extends Pick<Ground, 'link' | 'inbox' | 'outbox' | 'control'> {
  readonly echoes: Echoes;
  readonly deferred: DeferredWork;
  /** How often this rank has counted for a barrier: so far, and up to the latest round that found everything done. */
  readonly round: () => number;
  readonly settledRound: () => number;
}

export type Updates = Pick<UpdateOrder, 'unconfirmed' | 'confirm'>;

export class UpdateOrder {
  readonly known: KnownUpdates;
  /** By source: the last of its flushes that has arrived, and who looks again at the next. */
  private readonly arrived = new Map<number, number>();
  private readonly waiting = new Map<number, (() => void)[]>();
  /** Of this rank's updates, by flush, and of all that it knows, by version. Another rank waits only for the first. */
  private readonly own = new Confirmations();
  private readonly all = new Confirmations();
  /** By peer: the version for which it was last told to pause. */
  private readonly paused = new Map<number, number>();
  private lastPaused = 0;
  /** By source: its pauses that have been read, less its words to go on, which may come first. */
  private readonly pauses = new Map<number, number>();

  constructor(private readonly needs: Needs) {
    this.known = new KnownUpdates(needs.link.rank);
  }

  /** Whether this rank has made or heard of an update that its owner may not have read. */
  get unconfirmed(): boolean {
    const { deferred, settledRound } = this.needs;
    if (!this.known.empty) this.known.settle(settledRound());
    return deferred.sends || deferred.applies || !this.known.empty || this.all.pending;
  }

  /** Calls `then` once the owners have read all those, and after the `then` of every earlier call. */
  confirm(then: () => void): void {
    const { deferred, outbox } = this.needs;
    // Ahead of any promise that `then` resolves. Not at once, since the program may be iterating `local`.
    if (deferred.applies) queueMicrotask(() => deferred.apply());
    this.flush();
    const version = this.askAll();
    outbox.batches.flushHandedOver();
    this.all.after(version, then);
  }

  /** Calls `then` once the owners have read this rank's updates, up to that flush. */
  confirmOwn(flush: number, then: () => void): void {
    const { known, own } = this;
    if (flush > own.begun) {
      const ask = (owner: number): Question => this.needs.echoes.afterUpdatesTo.bind(this.needs.echoes, owner);
      own.begin(known.flushes, Array.from(known.ownersAfter(own.begun).keys(), ask));
    }
    own.after(flush, then);
  }

  /** Sends the updates that were put off, as one flush. Without `onError`, one that cannot travel ends the job. */
  flush(onError?: (error: unknown) => void): void {
    const { link, outbox, deferred, round, settledRound } = this.needs;
    const { known } = this;
    known.settle(settledRound());
    if (!deferred.sends) return;
    outbox.checkNotEncoding();
    const senders = deferred.takeSenders(onError);
    if (senders.size === 0) return;
    const causes = this.mustPause(senders.size) ? this.askAll() : undefined;
    known.flushTo(senders.keys(), this.own.over, round());
    const unlisted: News = senders.size > 1 ? [[link.rank, known.flushes, UNLISTED, 0]] : [];
    for (const [owner, sends] of senders) {
      if (causes !== undefined) this.pause(owner, causes);
      this.tell(owner, causes === undefined ? known.newsFor(owner, true) : unlisted, true);
      for (const send of sends) send();
      outbox.noteAhead(owner, Kind.Flush, 0, known.flushes);
      outbox.batches.endAhead(owner);
    }
  }

  /** A batch of messages is about to leave for that rank. */
  precede(rank: number): void {
    const { known } = this;
    if (known.empty && !this.needs.deferred.sends) return;
    this.flush();
    if (known.empty) return;
    if (this.mustPause(0)) this.pause(rank, this.askAll());
    else this.tell(rank, known.newsFor(rank, false), false);
    this.needs.outbox.batches.endAhead(rank);
  }

  /** For news that came in turn: nothing more of its sender is read until the updates are here. */
  newsCame(source: number, withUpdates: boolean, news: News): void {
    const { inbox, round } = this.needs;
    // The sender's own updates keep their place on the way here.
    const ofOthers = news.filter((report) => report[0] !== source);
    const waits = this.whenArrived(ofOthers, () => {
      this.known.learn(news, source, withUpdates, round());
      inbox.resume(source);
    });
    if (waits) inbox.suspend(source);
  }

  flushCame(source: number, flush: number): void {
    const waiting = this.waiting.get(source);
    this.arrived.set(source, flush);
    if (this.waiting.delete(source)) waiting?.forEach((lookAgain) => lookAgain());
  }

  pauseCame(source: number): void {
    if (this.countPauses(source, 1) > 0) this.needs.inbox.suspend(source);
  }

  goOnCame(source: number): void {
    if (this.countPauses(source, -1) === 0) this.needs.inbox.resume(source);
  }

  /** No news is told of a flush that is behind a pause: waiting for it could hold up the echo that ends the pause. */
  private mustPause(owners: number): boolean {
    return this.known.isCrowdedWith(owners) || this.lastPaused > this.all.over;
  }

  private countPauses(source: number, change: number): number {
    const count = (this.pauses.get(source) ?? 0) + change;
    this.pauses.set(source, count);
    return count;
  }

  /** Has all that is known confirmed: the updates of others by their sources. Returns the version to wait for. */
  private askAll(): number {
    const { link, echoes } = this.needs;
    const { known, all } = this;
    const { version } = known;
    if (version === all.begun || known.empty) return all.begun;
    const questions = known.since(all.begun).map(([source, last]): Question => {
      return (done) => (source === link.rank ? this.confirmOwn(last, done) : echoes.afterUpdatesOf(source, last, done));
    });
    all.after(version, () => known.forget(version));
    all.begin(version, questions);
    return version;
  }

  /** The rank reads nothing more from this one until that version has been confirmed. */
  private pause(rank: number, version: number): void {
    if (version <= this.all.over || this.paused.get(rank) === version) return;
    this.paused.set(rank, (this.lastPaused = version));
    this.needs.outbox.noteAhead(rank, Kind.Pause, 0, 0);
    this.all.after(version, () => this.needs.control.send(rank, { kind: 'goOn' }));
  }

  private tell(rank: number, news: News, withUpdates: boolean): void {
    // Between two ranks, only a collective call can overtake an update.
    if (news.length > 0 && this.needs.link.size > 2)
      this.needs.outbox.noteAhead(rank, Kind.News, Number(withUpdates), news);
  }

  /** Calls `action` once the updates that the news has for this rank are here. Returns whether that is later. */
  private whenArrived(news: News, action: () => void, from = 0): boolean {
    const { rank } = this.needs.link;
    for (let at = from; at < news.length; at++) {
      const [source] = news[at];
      if (flushFor(rank, news[at]) <= (this.arrived.get(source) ?? 0)) continue;
      const waiting = this.waiting.get(source) ?? [];
      waiting.push(() => this.whenArrived(news, action, at));
      this.waiting.set(source, waiting);
      return true;
    }
    action();
    return false;
  }
}
