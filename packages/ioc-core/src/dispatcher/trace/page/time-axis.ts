import { type Slices, type Total, type Usage, Use } from '../../../foundations/protocol/trace-messages.js';
import type { RankTrace } from '../job-trace.js';

/** One rank's record, on the job's time axis. */
export interface Row {
  readonly rank: number;
  readonly host: string;
  readonly record: Slices;
  /** Added to a time of the record, it gives the milliseconds since the job began. */
  readonly shift: number;
  /** Where the record ends. */
  readonly endMs: number;
  /** By `Use`. */
  readonly ms: readonly number[];
  /** For each of the job's periods, the share of each `Use`. */
  readonly shares: Float64Array;
}

export interface Job {
  readonly durationMs: number;
  readonly periodCount: number;
  readonly periodMs: number;
  /** By rank. */
  readonly rows: readonly Row[];
}

/** In milliseconds since the job began. */
export interface Stretch {
  readonly from: number;
  readonly to: number;
}

/** The job lasts from the first rank's start until rank 0 has taken its own record. */
export function onOneAxis(traces: readonly RankTrace[]): Job {
  const sorted = traces.toSorted((a, b) => a.rank - b.rank);
  const { start, periodMs } = sorted[0].record.usage as Usage;
  const none = (at: number): Usage => ({ start: at, end: at, periodMs, periods: [] });
  const ranks = sorted.map((trace) => ({ ...trace, usage: trace.record.usage ?? none(start + trace.ahead) }));
  const origin = ranks.reduce((first, { usage, ahead }) => Math.min(first, usage.start - ahead), Infinity);
  const durationMs = ranks[0].usage.end - origin;
  const periodCount = Math.ceil(durationMs / periodMs);
  const rows = ranks.map(({ rank, host, record, ahead, usage }): Row => {
    const shift = -ahead - origin;
    const ms = new Array<number>(Use.Count).fill(0);
    usage.periods.forEach((value, at) => (ms[at % Use.Count] += value));
    // It was idle until rank 0 came for its record.
    ms[Use.Idle] = Math.max(0, ms[Use.Idle] - Math.max(0, usage.end + shift - durationMs));
    const shares = resampled(usage, shift, durationMs / periodCount, periodCount);
    return { rank, host: host.name, record, shift, endMs: usage.end + shift, ms, shares };
  });
  return { durationMs, periodCount, periodMs: durationMs / periodCount, rows };
}

/** Those that overlap the stretch. */
export function* slicesOf({ record, shift }: Row, stretch: Stretch): Generator<Stretch & { total: Total }> {
  const { calls, totals } = record;
  for (let at = 0; at < calls.length; at += 4) {
    const [from, to] = [calls[at + 2] + shift, calls[at + 3] + shift];
    if (from < stretch.to && to > stretch.from) yield { total: totals[calls[at]], from, to };
  }
}

function resampled(usage: Usage, shift: number, newMs: number, count: number): Float64Array {
  const { start, end, periodMs, periods } = usage;
  const shares = new Float64Array(count * Use.Count);
  for (let old = 0; old < periods.length / Use.Count; old++) {
    const first = (start + old * periodMs + shift) / newMs;
    const last = (Math.min(end, start + (old + 1) * periodMs) + shift) / newMs;
    for (let period = Math.max(0, Math.floor(first)); period < Math.min(last, count) && first < last; period++) {
      const part = (Math.min(last, period + 1) - Math.max(first, period)) / (last - first);
      for (let use = 0; use < Use.Count; use++)
        shares[period * Use.Count + use] += (periods[old * Use.Count + use] * part) / newMs;
    }
  }
  return shares;
}
