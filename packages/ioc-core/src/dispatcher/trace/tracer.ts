import { performance } from 'node:perf_hooks';
import { ROOT } from '../../foundations/protocol/tree.js';
import type { Link } from '../../foundations/transport/transport.js';
import type { Control } from '../../foundations/wire/control.js';
import { hostTime, NUMBERS_PER_CALL } from './slices.js';

/** For the whole job. It keeps the file near 25 MB. */
const MAX_CALLS = 200_000;

/** Notes when this rank's handlers ran, and hands the notes to rank 0 at the end. */
export class Tracer {
  private readonly names = new Map<string, number>();
  private readonly calls: number[] = [];
  private readonly capacity: number;
  private omitted = 0;
  private toHostTime = NaN;

  constructor(
    link: Link,
    private readonly control: Control,
    public recording: boolean,
  ) {
    this.capacity = NUMBERS_PER_CALL * Math.ceil(MAX_CALLS / link.size);
  }

  start(): void {
    this.recording = true;
  }

  /** Notes a call that ends now. */
  record(name: string, source: number, startedAt: number): void {
    if (this.calls.length >= this.capacity) return void this.omitted++;
    const now = performance.now();
    if (!this.names.has(name)) this.names.set(name, this.names.size);
    this.toHostTime ||= hostTime() - performance.now();
    this.calls.push(this.names.get(name) as number, source, startedAt + this.toHostTime, now + this.toHostTime);
  }

  sendTime(): void {
    this.control.send(ROOT, { kind: 'time', now: hostTime() });
  }

  sendSlices(): void {
    const slices = { names: [...this.names.keys()], calls: this.calls, omitted: this.omitted };
    this.control.send(ROOT, { kind: 'slices', slices });
  }
}
