import { performance } from 'node:perf_hooks';
import type { Control } from '../dispatcher/control.js';
import { ROOT } from '../protocol/tree.js';
import type { Link } from '../transport.js';
import { hostTime, NUMBERS_PER_CALL, type Slices } from './slices.js';
import { TraceCollector } from './trace-collector.js';

export type TraceMessage =
  | { kind: 'trace' }
  | { kind: 'askTime' }
  | { kind: 'time'; now: number }
  | { kind: 'askSlices' }
  | { kind: 'slices'; slices: Slices };

/** For the whole job. It keeps the file near 25 MB. */
const MAX_CALLS = 200_000;

/** Notes when this rank's handlers ran, and hands the notes to rank 0 at the end. */
export class Tracer {
  recording: boolean;
  private readonly names = new Map<string, number>();
  private readonly calls: number[] = [];
  private readonly capacity: number;
  private omitted = 0;
  private toHostTime = NaN;

  constructor(
    private readonly link: Link,
    private readonly control: Control,
    private readonly file: string | undefined,
  ) {
    this.recording = file !== undefined;
    this.capacity = NUMBERS_PER_CALL * Math.ceil(MAX_CALLS / link.size);
    control.on('trace', () => (this.recording = true));
    control.on('askTime', () => control.send(ROOT, { kind: 'time', now: hostTime() }));
    control.on('askSlices', () => {
      const slices = { names: [...this.names.keys()], calls: this.calls, omitted: this.omitted };
      control.send(ROOT, { kind: 'slices', slices });
    });
  }

  /** On rank 0: has another rank record too, since a launcher may not pass the setting on. */
  enlist(rank: number): void {
    if (this.file !== undefined) this.control.send(rank, { kind: 'trace' });
  }

  /** Notes a call that ends now. */
  record(name: string, source: number, startedAt: number): void {
    if (this.calls.length >= this.capacity) return void this.omitted++;
    const now = performance.now();
    if (!this.names.has(name)) this.names.set(name, this.names.size);
    this.toHostTime ||= hostTime() - performance.now();
    this.calls.push(this.names.get(name) as number, source, startedAt + this.toHostTime, now + this.toHostTime);
  }

  /** On rank 0, once the job is idle for good: writes the trace, if one was asked for. */
  collect(then: () => void): void {
    if (this.file === undefined) return then();
    void new TraceCollector(this.link, this.control).writeTo(this.file).then(then);
  }
}
