import { type Slices, type Usage, Use } from '../../../foundations/protocol/trace-messages.js';
import type { RankTrace } from '../trace-file.js';

/** One rank's record, on the job's time axis. */
export interface Row {
  readonly rank: number;
  readonly host: string;
  readonly record: Slices;
  /** Added to a time of the record, it gives the milliseconds since the job began. */
  readonly shift: number;
  /** By `Use`. */
  readonly ms: readonly number[];
  /** For each of the job's periods, the share of each `Use`. */
  readonly shares: Float64Array;
}

export interface Job {
  readonly durationMs: number;
  readonly periodCount: number;
  /** By rank. */
  readonly rows: readonly Row[];
}

/** The job lasts from the first rank's start until rank 0 has found it idle for good. */
export function onOneAxis(traces: readonly RankTrace[]): Job {
  const ranks = traces.map((trace) => ({ ...trace, usage: trace.record.usage as Usage }));
  ranks.sort((a, b) => a.rank - b.rank);
  const origin = ranks.reduce((first, { usage, ahead }) => Math.min(first, usage.start - ahead), Infinity);
  const durationMs = ranks[0].usage.end - origin;
  const periodCount = Math.ceil(durationMs / ranks[0].usage.periodMs);
  const rows = ranks.map(({ rank, host, record, ahead, usage }): Row => {
    const shift = -ahead - origin;
    const ms = new Array<number>(Use.Count).fill(0);
    usage.periods.forEach((value, at) => (ms[at % Use.Count] += value));
    // It was idle until rank 0 came for its record.
    ms[Use.Idle] = Math.max(0, ms[Use.Idle] - Math.max(0, usage.end + shift - durationMs));
    const shares = resampled(usage, shift, durationMs / periodCount, periodCount);
    return { rank, host: host.name, record, shift, ms, shares };
  });
  return { durationMs, periodCount, rows };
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
