// What one rank knows of the updates that have left any rank, and may not have reached their owners.

/** Of one rank's flushes, up to the one numbered `last`. `parts` alternates an owner and the last flush that went to it. */
export type Report = readonly [source: number, last: number, ...parts: number[]];
export type News = readonly Report[];

/** Stands for owners that only the source knows. Such a report cannot be passed on. */
export const UNLISTED = -1;
const FIRST_PART = 2;
/** Of the sources in all, and of the owners of each. */
const MOST_RANKS = 32;
const MOST_PARTS = 256;

interface Entry {
  readonly report: Report;
  /** The rank that told of it. */
  readonly from: number;
  /** It is settled by a round of counting after this one. */
  readonly round: number;
  version: number;
}

/** The flush of the report's rank for which `owner` has to wait, or 0. */
export function flushFor(owner: number, report: Report): number {
  for (let at = FIRST_PART; at < report.length; at += 2) if (report[at] === owner) return report[at + 1];
  return 0;
}

export class KnownUpdates {
  /** The number of this rank's last flush. */
  flushes = 0;
  /** Grows with each new report. */
  version = 0;
  /** There has been too much to tell. It lasts until a barrier, or the news would only build up again. */
  private crowded = false;
  /** By source. */
  private readonly entries = new Map<number, Entry>();
  /** By source: the last flush heard of, so that old news is known for old. */
  private readonly latest = new Map<number, number>();
  /** By source: what came with updates at which this rank has not looked, and which have thus led to nothing yet. */
  private readonly unseen = new Map<number, Entry>();
  /** The version that a peer was told with messages, and with updates, of which it may take no notice. */
  private readonly told = new Map<number, number>();
  private settledRound = 0;

  constructor(private readonly rank: number) {}

  get empty(): boolean {
    return this.entries.size === 0;
  }

  /** Whether there is too much to tell, or would be after a flush to so many owners. */
  isCrowdedWith(owners: number): boolean {
    return this.crowded || owners > MOST_RANKS;
  }

  since(version: number): Report[] {
    return [...this.entries.values()].filter((entry) => entry.version > version).map(({ report }) => report);
  }

  /** The owners of this rank's flushes after that one. */
  ownersAfter(flush: number): Map<number, number> {
    const own = this.entries.get(this.rank)?.report ?? [];
    const owners = new Map<number, number>();
    for (let at = FIRST_PART; at < own.length; at += 2) if (own[at + 1] > flush) owners.set(own[at], own[at + 1]);
    return owners;
  }

  /** What the peer has not been told in that way. It then counts as told. */
  newsFor(peer: number, withUpdates: boolean): Report[] {
    const key = 2 * peer + Number(withUpdates);
    const told = this.told.get(key) ?? 0;
    const news: Report[] = [];
    for (const { report, from, version } of this.entries.values())
      if (version > told && from !== peer && report[0] !== peer) news.push(report);
    this.told.set(key, this.version);
    return news;
  }

  /** Only once the updates that it has for this rank have arrived. */
  learn(news: News, from: number, withUpdates: boolean, round: number): void {
    for (const report of news) {
      const entry = { report, from, round, version: 0 };
      if (!withUpdates) this.add(entry);
      else if (report[1] > (this.unseen.get(report[0])?.report[1] ?? 0)) this.unseen.set(report[0], entry);
    }
  }

  /** This rank looks at its entries of a map. */
  see(): void {
    if (this.unseen.size === 0) return;
    for (const entry of this.unseen.values()) this.add(entry);
    this.unseen.clear();
  }

  /** This rank is about to send updates to those owners. Its flushes up to `confirmed` have been read. */
  flushTo(owners: Iterable<number>, confirmed: number, round: number): void {
    const parts = this.ownersAfter(confirmed);
    const report: [...Report] = [this.rank, ++this.flushes];
    for (const owner of owners) parts.set(owner, this.flushes);
    for (const [owner, flush] of parts) report.push(owner, flush);
    this.add({ report, from: this.rank, round, version: 0 });
  }

  /** All that was known at that version has been read. */
  forget(version: number): void {
    for (const [source, entry] of this.entries) if (entry.version <= version) this.entries.delete(source);
  }

  /** All that was known before this round has arrived. */
  settle(round: number): void {
    if (round === this.settledRound) return;
    this.settledRound = round;
    for (const entries of [this.entries, this.unseen])
      for (const [source, entry] of entries) if (entry.round < round) entries.delete(source);
    this.crowded = this.isTooMuch();
  }

  private add(entry: Entry): void {
    const [source, last, firstOwner] = entry.report;
    if (last <= (this.latest.get(source) ?? 0)) return;
    this.latest.set(source, last);
    if (firstOwner === this.rank && entry.report.length === FIRST_PART + 2) return void this.entries.delete(source);
    entry.version = ++this.version;
    this.entries.set(source, entry);
    this.crowded ||= this.isTooMuch();
  }

  private isTooMuch(): boolean {
    let parts = 0;
    for (const { report } of this.entries.values()) {
      const owners = (report.length - FIRST_PART) / 2;
      if (owners > MOST_RANKS || report[FIRST_PART] === UNLISTED) return true;
      parts += owners;
    }
    return parts > MOST_PARTS || this.entries.size > MOST_RANKS;
  }
}
