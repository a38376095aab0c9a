import { performance } from 'node:perf_hooks';
import {
  type ActivityKind,
  type Slices,
  type Total,
  type TraceFormat,
  type Traffic,
  Use,
} from '../../foundations/protocol/trace-messages.js';
import { type Terms, Trait } from '../../foundations/wire/record.js';
import { RankClock, type SetUp } from './rank-clock.js';
import { FirstSlices, hostTime, MergedSlices, NO_SOURCE, type SliceStore } from './slices.js';

/** These are for the whole job. They keep either file under 25 MB. */
const JOB_SLICES = 200_000;
const JOB_PERIODS = 256_000;
const MOST_MERGED_SLICES = 20_000;

/** Ends what the call that gave it has begun. */
export type End = () => void;

/** One whose promise has not settled. */
export interface RunningHandler {
  readonly route: { readonly name: string };
  readonly source: number;
  readonly since: number | undefined;
}

/** What one rank notes while a trace is on. Totals count everything, whatever becomes of the slices. */
export class Recording {
  readonly clock: RankClock;
  private slices: SliceStore;
  private readonly totals: Total[] = [];
  private readonly indexes = new Map<ActivityKind, Map<string, number>>();
  private readonly traffic = new Map<number, Traffic>();
  private readonly unfinished = new Set<{ readonly index: number; readonly start: number }>();
  private sentByLastStep = 0;

  constructor(
    private format: TraceFormat,
    private readonly size: number,
    private readonly missed: number,
    setUp: SetUp | undefined,
  ) {
    this.clock = new RankClock(2 * Math.min(1024, Math.ceil(JOB_PERIODS / 2 / size)), setUp);
    this.slices = this.newStore();
  }

  /** Rank 0 has the last word on the format. */
  reformat(format: TraceFormat): void {
    if (format === this.format) return;
    this.format = format;
    this.slices = this.newStore();
  }

  /** Runs code whose use of time is known. Without a `use`, that is the pump's. */
  during<T>(use: Use | undefined, work: () => T): T {
    this.clock.enter(use);
    try {
      return work();
    } finally {
      this.clock.leave();
    }
  }

  pumpStep(work: () => void, counters: { readonly messagesSent: number }): void {
    this.clock.pumpResumes(counters.messagesSent > this.sentByLastStep);
    this.during(undefined, work);
    this.sentByLastStep = counters.messagesSent;
  }

  /** Returns the time, for `handlerEnded`. */
  handlerBegan(): number {
    this.clock.pumpServes(Use.Handlers);
    const now = this.clock.enter(Use.Handlers);
    this.clock.messageEndsRest(now);
    return now;
  }

  handlerAwaits(): void {
    this.clock.leave();
    this.clock.handlers++;
  }

  handlerEnded(name: string, source: number, startedAt: number): void {
    this.addSlice(this.indexOf('handler', name), source, startedAt, this.clock.leave());
  }

  requestEnded(name: string, { traits }: Terms, failed: boolean): void {
    if (traits & Trait.Task) this.totals[this.indexOf('handler', name)].isTask = true;
    if (failed) this.handlerFailed(name);
  }

  handlerFailed(name: string): void {
    const total = this.totals[this.indexOf('handler', name)];
    total.failed = (total.failed ?? 0) + 1;
  }

  /** Begins a slice. */
  begin(kind: ActivityKind, name: string): End {
    const call = { index: this.indexOf(kind, name), start: this.clock.read(true) };
    this.unfinished.add(call);
    return () => {
      if (this.unfinished.delete(call)) this.addSlice(call.index, NO_SOURCE, call.start, performance.now());
    };
  }

  beginWork(name: string): (items: number) => void {
    const end = this.begin('work', name);
    return (items) => {
      const total = this.totals[this.indexOf('work', name)];
      total.items = (total.items ?? 0) + items;
      end();
    };
  }

  /** Begins a wait for other ranks. `mayHoldHandler` is false if it is known to be the program's. */
  wait(mayHoldHandler: boolean, endSlice?: End): End {
    const { clock } = this;
    clock.read(true);
    const held = mayHoldHandler && clock.inHandler ? 1 : 0;
    clock.waits++;
    clock.handlerWaits += held;
    return () => {
      clock.read(false);
      clock.waits--;
      clock.handlerWaits -= held;
      endSlice?.();
    };
  }

  /** Begins a stretch of the program's own code, which may await. */
  program(): End {
    const { clock } = this;
    clock.read(false);
    clock.programs++;
    return () => {
      clock.read(true);
      clock.programs--;
    };
  }

  messageCame(name: string, source: number, bytes: number): void {
    this.totals[this.indexOf('handler', name)].bytes += bytes;
    this.addMessage(source, bytes);
  }

  replyCame(name: string, source: number, bytes: number, askedAt: number): void {
    this.clock.pumpServes(Use.Own);
    const total = this.totals[this.indexOf('reply', name)];
    total.count++;
    total.ms += performance.now() - askedAt;
    total.bytes += bytes;
    this.addMessage(source, bytes);
  }

  collectiveCame(name: string, source: number, bytes: number): void {
    this.totals[this.indexOf('collective', name)].bytes += bytes;
    this.trafficFrom(source).collectiveBytes += bytes;
  }

  addFileBytes(name: string, bytes: number): void {
    this.totals[this.indexOf('file', name)].bytes += bytes;
  }

  /** The record as if all calls ended now. Taking it changes nothing. */
  soFar(running: Iterable<RunningHandler>): Slices {
    const now = performance.now();
    const shift = hostTime() - now;
    const usage = this.clock.usage(shift);
    const calls = this.slices.numbers(shift);
    // They get no count, or a task that hangs would pass for done. The oldest of a type stands for the rest.
    const shown = new Set<number>();
    for (const { route, source, since = now } of running) {
      const index = this.indexOf('handler', route.name);
      if (!shown.has(index)) calls.push(index, this.format === 'page' ? 1 : source, since + shift, now + shift);
      shown.add(index);
    }
    const totals = this.totals.map((total) => ({ ...total }));
    for (const { index, start } of this.unfinished) {
      totals[index].count++;
      totals[index].ms += now - start;
      calls.push(index, this.format === 'page' ? 1 : NO_SOURCE, start + shift, now + shift);
    }
    const record = { totals, missed: this.missed, calls, omitted: this.slices.omitted };
    if (this.format === 'events') return record;
    const traffic = Array.from(
      this.traffic,
      ([source, { messages, bytes, collectiveBytes }]) => [source, messages, bytes, collectiveBytes] as const,
    );
    return { ...record, usage, traffic };
  }

  private newStore(): SliceStore {
    const share = Math.ceil(JOB_SLICES / this.size);
    return this.format === 'page' ? new MergedSlices(Math.min(share, MOST_MERGED_SLICES)) : new FirstSlices(share);
  }

  private addSlice(index: number, source: number, start: number, end: number): void {
    this.totals[index].count++;
    this.totals[index].ms += end - start;
    this.slices.add(index, source, start, end);
  }

  private addMessage(source: number, bytes: number): void {
    const traffic = this.trafficFrom(source);
    traffic.messages++;
    traffic.bytes += bytes;
  }

  private trafficFrom(source: number): Traffic {
    let traffic = this.traffic.get(source);
    if (traffic === undefined) this.traffic.set(source, (traffic = { messages: 0, bytes: 0, collectiveBytes: 0 }));
    return traffic;
  }

  private indexOf(kind: ActivityKind, name: string): number {
    let byName = this.indexes.get(kind);
    if (byName === undefined) this.indexes.set(kind, (byName = new Map<string, number>()));
    let index = byName.get(name);
    if (index === undefined)
      byName.set(name, (index = this.totals.push({ kind, name, count: 0, ms: 0, bytes: 0 }) - 1));
    return index;
  }
}
