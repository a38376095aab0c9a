import type { Slices, TraceFormat, TraceOrder } from '../../foundations/protocol/trace-messages.js';
import { ROOT } from '../../foundations/protocol/tree.js';
import { groupByHost } from '../../foundations/transport/hosts.js';
import type { Link } from '../../foundations/transport/transport.js';
import type { Control } from '../../foundations/wire/control.js';
import type { Drafts } from './drafts.js';
import type { RankTrace } from './job-trace.js';
import { hostTime } from './slices.js';
import { reportUnwritten, writeTrace } from './trace-file.js';
import type { Tracer } from './tracer.js';

const CLOCK_SAMPLES = 8;

/** Fetches every rank's slices to rank 0, and measures how far each host's clock is from rank 0's. */
export class TraceCollector {
  /** A rank is asked one thing at a time. */
  private readonly awaiting = new Map<number, (answer: never) => void>();

  constructor(
    private readonly link: Link,
    private readonly control: Control,
    private readonly tracer: Tracer,
    private readonly drafts: Drafts,
  ) {}

  /** Has another rank record too, since a launcher may not pass the setting on. A needless frame would change a seeded run. */
  enlist(rank: number, itsFormat: TraceFormat | undefined): void {
    const { order, inThread } = this.tracer;
    if (order === undefined) return;
    if (order.format !== itsFormat || !inThread.has(rank)) this.control.send(rank, { kind: 'trace', order });
    this.drafts.enlist(rank);
  }

  /** Once the job is idle for good: writes the trace, if one was asked for. */
  collect(then: () => void): void {
    const { order } = this.tracer;
    if (order === undefined) then();
    else void this.write(order).then(then);
  }

  answerCame(source: number, answer: number | Slices): void {
    this.awaiting.get(source)?.(answer as never);
  }

  private async write(order: TraceOrder): Promise<void> {
    // What follows is no part of the job.
    this.drafts.stop();
    this.tracer.finish();
    const hosts = groupByHost(this.link.hostNames);
    const traces: RankTrace[] = [];
    for (const host of hosts) {
      const ahead = host.leader === ROOT ? 0 : await this.clockLeadOf(host.leader);
      const records = await Promise.all(host.ranks.map((rank) => this.ask<Slices>(rank, 'askSlices')));
      traces.push(...host.ranks.map((rank, at) => ({ rank, host, ahead, record: records[at] })));
    }
    try {
      writeTrace(order, { hosts, traces, stopped: true, error: undefined, silent: [] });
    } catch (error) {
      reportUnwritten(order, error);
    }
  }

  /** The quickest exchange gives the best estimate: its error is at most half its round trip. */
  private async clockLeadOf(rank: number): Promise<number> {
    let best = { roundTrip: Infinity, lead: 0 };
    for (let sample = 0; sample < CLOCK_SAMPLES; sample++) {
      const askedAt = hostTime();
      const theirs = await this.ask<number>(rank, 'askTime');
      const roundTrip = hostTime() - askedAt;
      if (roundTrip < best.roundTrip) best = { roundTrip, lead: theirs - askedAt - roundTrip / 2 };
    }
    return best.lead;
  }

  private ask<T>(rank: number, kind: 'askTime' | 'askSlices'): Promise<T> {
    this.control.send(rank, { kind });
    return new Promise((resolve) => this.awaiting.set(rank, resolve));
  }
}
