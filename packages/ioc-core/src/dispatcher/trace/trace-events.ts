import type { JobTrace, RankTrace } from './job-trace.js';
import { NO_SOURCE, NUMBERS_PER_CALL } from './slices.js';

interface Call {
  name: string;
  source: number;
  start: number;
  end: number;
  /** Where its slice ends. */
  shownEnd: number;
}

const MAX_NAME_LENGTH = 100;

/** Chrome's trace event format, with a process for each host and a thread for each rank. */
export function traceEventsOf({ hosts, traces, stopped, error }: JobTrace): string {
  const pids = new Map(hosts.map((host, index) => [host, index + 1]));
  const rows = traces.map((trace) => ({ ...trace, calls: callsOf(trace) }));
  const origin = rows.reduce((first, { calls }) => Math.min(first, calls[0]?.start ?? Infinity), Infinity);
  const events: object[] = [];
  for (const [{ name }, pid] of pids) events.push({ ph: 'M', name: 'process_name', pid, args: { name } });
  for (const { rank: tid, host, record, calls } of rows) {
    const pid = pids.get(host);
    const { omitted } = record;
    const label = omitted > 0 ? `rank ${tid} (${omitted} later calls not shown)` : `rank ${tid}`;
    events.push({ ph: 'M', name: 'thread_name', pid, tid, args: { name: label } });
    events.push({ ph: 'M', name: 'thread_sort_index', pid, tid, args: { sort_index: tid } });
    for (const { name, source, start, end, shownEnd } of calls) {
      const args = {
        source: source === NO_SOURCE ? undefined : source,
        fullDuration: shownEnd === end ? undefined : microseconds(end - start),
      };
      const ts = microseconds(start - origin);
      events.push({ ph: 'X', name, pid, tid, ts, dur: microseconds(shownEnd - start), args });
    }
  }
  const lines = events.map((event) => JSON.stringify(event)).join(',\n');
  return `{"otherData":${JSON.stringify({ stopped, error })},"traceEvents":[\n${lines}\n]}\n`;
}

/** In order of their start. Slices on one row must nest, so a call that a later one outlasts is shown up to that one. */
function callsOf({ record: { totals, calls: numbers }, ahead }: RankTrace): Call[] {
  const calls: Call[] = [];
  for (let at = 0; at < numbers.length; at += NUMBERS_PER_CALL) {
    const name = totals[numbers[at]].name.slice(0, MAX_NAME_LENGTH);
    const end = numbers[at + 3] - ahead;
    calls.push({ name, source: numbers[at + 1], start: numbers[at + 2] - ahead, end, shownEnd: end });
  }
  calls.sort((a, b) => a.start - b.start || b.end - a.end);
  const enclosing: Call[] = [];
  for (const call of calls) {
    for (let outer = enclosing.at(-1); outer && outer.end < call.end; outer = enclosing.at(-1)) {
      outer.shownEnd = Math.min(outer.end, call.start);
      enclosing.pop();
    }
    enclosing.push(call);
  }
  return calls;
}

function microseconds(milliseconds: number): number {
  return Math.round(milliseconds * 1e6) / 1e3;
}
