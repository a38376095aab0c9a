// What one rank knows of the updates that have left any rank, and may not have reached their owners.

/**
 * What is known of one rank's flushes, up to the one numbered `last`. `parts` alternates an owner and the last flush
 * that went to it. `relay` is the last flush that went to every rank, and only stood in for those of others.
 */
export type Report = readonly [source: number, last: number, relay: number, ...parts: number[]];
export type News = readonly Report[];

/** What news travels with. One kind can pass another, or be set aside, so a peer is told in each of them. */
export const enum Carrier {
  Messages,
  Updates,
  Collectives,
  Count,
}

/** Stands for all owners. */
const EVERY = -1;
const FIRST_PART = 3;
const FEWEST_PARTS_TO_RELAY = 16;
/** A collective call gives all ranks the same news. Without room beside that, all would relay at their next message. */
const ROOM_AFTER_COLLECTIVE = 4;

interface Entry {
  report: Report;
  /** The rank that told of it. */
  readonly from: number;
  /** It is settled by a round of counting after this one. */
  readonly round: number;
  version: number;
}

/** The flush of the report's rank for which `owner` has to wait, or 0. */
export function flushFor(owner: number, report: Report): number {
  let flush = report[2];
  for (let at = FIRST_PART; at < report.length; at += 2)
    if (report[at] === owner || report[at] === EVERY) flush = Math.max(flush, report[at + 1]);
  return flush;
}

export class KnownUpdates {
  /** The number of this rank's last flush. */
  flushes = 0;
  /** By source. A report with nothing left in it stays, so that old news is known for old. */
  private readonly entries = new Map<number, Entry>();
  /** Those that have something to tell, by version, among some that were replaced. */
  private log: Entry[] = [];
  private version = 0;
  private parts = 0;
  /** By source: what came with updates at which this rank has not looked, and which have thus led to nothing yet. */
  private readonly unseen = new Map<number, Entry>();
  /** By peer and carrier: the version that it was told. */
  private readonly told = new Map<number, number>();
  private settledRound = 0;

  constructor(
    private readonly rank: number,
    private readonly size: number,
  ) {}

  get empty(): boolean {
    return this.log.length === 0;
  }

  /** Whether it is time for `replaceParts`, whose cost grows with the ranks as that of telling does with the parts. */
  isCrowded(carrier: Carrier): boolean {
    const limit = Math.max(FEWEST_PARTS_TO_RELAY, Math.sqrt(this.size));
    return this.parts > (carrier === Carrier.Collectives ? limit : ROOM_AFTER_COLLECTIVE * limit);
  }

  /** What the peer has not been told in that way. It then counts as told. */
  newsFor(peer: number, carrier: Carrier): Report[] {
    const { log } = this;
    const key = peer * Carrier.Count + carrier;
    const told = this.told.get(key) ?? 0;
    const news: Report[] = [];
    for (let at = log.length - 1; at >= 0 && log[at].version > told; at--) {
      const { report, from } = log[at];
      if (from !== peer && report[0] !== peer && this.entries.get(report[0]) === log[at]) news.push(report);
    }
    this.told.set(key, this.version);
    return news;
  }

  /** Only once the updates that it has for this rank have arrived. */
  learn(news: News, from: number, carrier: Carrier, round: number): void {
    for (const report of news) {
      if (report[0] === this.rank) continue;
      const entry = { report, from, round, version: 0 };
      if (carrier !== Carrier.Updates) this.add(entry);
      else if (isNewer(report, this.unseen)) this.unseen.set(report[0], entry);
    }
  }

  /** This rank looks at its entries of a map. */
  see(): void {
    if (this.unseen.size === 0) return;
    for (const entry of this.unseen.values()) this.add(entry);
    this.unseen.clear();
  }

  /** This rank is about to send updates to those owners. */
  flushTo(owners: ReadonlyMap<number, unknown>, round: number): void {
    const own = this.entries.get(this.rank)?.report ?? [this.rank, 0, 0];
    const report: [...Report] = [this.rank, ++this.flushes, own[2]];
    for (let at = FIRST_PART; at < own.length; at += 2) if (!owners.has(own[at])) report.push(own[at], own[at + 1]);
    for (const owner of owners.keys()) report.push(owner, this.flushes);
    this.add({ report, from: this.rank, round, version: 0 });
  }

  /**
   * Puts one flush to every rank in the place of all parts. Returns what each rank has to wait for before that flush.
   * A relay is no part, so that relays do not cause one another for ever.
   */
  replaceParts(isRelay: boolean, round: number): (owner: number) => Report[] {
    const replaced: Report[] = [];
    for (const entry of this.entries.values()) {
      const { report } = entry;
      if (report.length > FIRST_PART && report[0] !== this.rank) replaced.push(report);
      entry.report = [report[0], report[1], report[2]];
    }
    const flush = ++this.flushes;
    const report: Report = isRelay ? [this.rank, flush, flush] : [this.rank, flush, 0, EVERY, flush];
    this.add({ report, from: this.rank, round, version: 0 });
    this.tidy();
    return (owner) => {
      const waits: Report[] = [];
      for (const each of replaced) {
        const awaited = flushFor(owner, each);
        // With no last flush, it is never taken for news.
        if (awaited > each[2]) waits.push([each[0], 0, awaited]);
      }
      return waits;
    };
  }

  /** All that was known before this round has arrived. */
  settle(round: number): void {
    if (round === this.settledRound) return;
    this.settledRound = round;
    for (const entry of this.log) if (entry.round < round) entry.report = [entry.report[0], entry.report[1], 0];
    for (const [source, entry] of this.unseen) if (entry.round < round) this.unseen.delete(source);
    this.tidy();
  }

  private add(entry: Entry): void {
    const { report } = entry;
    if (!isNewer(report, this.entries)) return;
    this.parts += partsOf(report) - partsOf(this.entries.get(report[0])?.report);
    this.entries.set(report[0], entry);
    entry.version = ++this.version;
    if (this.log.push(entry) > 2 * this.entries.size) this.tidy();
  }

  private tidy(): void {
    const tells = ({ report }: Entry): boolean => report[2] > 0 || report.length > FIRST_PART;
    this.log = this.log.filter((entry) => this.entries.get(entry.report[0]) === entry && tells(entry));
    this.parts = this.log.reduce((parts, { report }) => parts + partsOf(report), 0);
  }
}

function isNewer(report: Report, entries: ReadonlyMap<number, Entry>): boolean {
  return report[1] > (entries.get(report[0])?.report[1] ?? 0);
}

function partsOf(report: Report | undefined): number {
  return report === undefined ? 0 : (report.length - FIRST_PART) / 2;
}
