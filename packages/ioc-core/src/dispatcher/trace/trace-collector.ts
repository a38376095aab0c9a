import type { Slices, TraceFormat } from '../../foundations/protocol/trace-messages.js';
import { ROOT } from '../../foundations/protocol/tree.js';
import { groupByHost } from '../../foundations/transport/hosts.js';
import { listRanks } from '../../foundations/transport/rank-names.js';
import type { Link } from '../../foundations/transport/transport.js';
import type { Control } from '../../foundations/wire/control.js';
import { hostTime } from './slices.js';
import { type RankTrace, writeTrace } from './trace-file.js';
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
    private readonly file: string | undefined,
  ) {}

  /** Has another rank record too, since a launcher may not pass the setting on. A needless frame would change a seeded run. */
  enlist(rank: number, itsFormat: TraceFormat | undefined): void {
    const { format } = this.tracer;
    if (format !== undefined && format !== itsFormat) this.control.send(rank, { kind: 'trace', format });
  }

  /** Once the job is idle for good: writes the trace, if one was asked for. */
  collect(then: () => void): void {
    if (this.file === undefined) then();
    else void this.writeTo(this.file).then(then);
  }

  answerCame(source: number, answer: number | Slices): void {
    this.awaiting.get(source)?.(answer as never);
  }

  private async writeTo(file: string): Promise<void> {
    // What follows is no part of the job.
    this.tracer.finish();
    const hosts = groupByHost(this.link.hostNames);
    const traces: RankTrace[] = [];
    for (const host of hosts) {
      const ahead = host.leader === ROOT ? 0 : await this.clockLeadOf(host.leader);
      const records = await Promise.all(host.ranks.map((rank) => this.ask<Slices>(rank, 'askSlices')));
      traces.push(...host.ranks.map((rank, at) => ({ rank, host, ahead, record: records[at] })));
    }
    try {
      if (this.tracer.format === 'events') writeTrace(file, hosts, traces);
      else (await import('./page/trace-page.js')).writePage(file, hosts, traces, listRanks);
    } catch (error) {
      // The job's results matter more than its trace.
      console.error(`mpi-ioc: the trace could not be written to ${file}: ${(error as Error).message}`);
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
