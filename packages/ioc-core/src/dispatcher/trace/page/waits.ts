import { Use } from '../../../foundations/protocol/trace-messages.js';
import type { HoldUp } from './hold-ups.js';
import { type Job, type Row, slicesOf, type Stretch } from './time-axis.js';
import { sum } from './units.js';

/** How those that were held up spent the time. */
export type Wait =
  | { readonly how: 'call'; readonly name: string }
  | { readonly how: 'replies'; readonly name: string; readonly ranks: readonly number[] }
  | { readonly how: 'messages' | 'idle' };

/** Of two calls that hold about the same wait, the one that began first is the program's, and has made the other. */
const ABOUT = 0.95;

export function waitOf(job: Job, holdUp: HoldUp): Wait {
  const others = job.rows.filter(({ rank }) => !holdUp.ranks.includes(rank));
  const periods = periodsOf(job, holdUp);
  const timeOf = ({ shares }: Row, use: Use): number => sum(periods.map((at) => shares[at * Use.Count + use]));
  const [waited, idle] = [Use.Waiting, Use.Idle].map((use) => sum(others.map((row) => timeOf(row, use))));
  // A pool's other workers may have a barrier open, but they are at work.
  const results = holdUp.calls && repliesOf(others, holdUp);
  if (results && results.name === holdUp.handler) return results;
  const waiters = others.filter((row) => timeOf(row, Use.Waiting) * job.periodMs > holdUp.costMs / 4);
  const replies = repliesOf(waiters, holdUp);
  const calls = [...waitsByCall(job, others, holdUp)];
  const most = calls.reduce((longest, [, time]) => Math.max(longest, time), 0);
  const [name] = calls.find(([, time]) => time >= ABOUT * most) ?? [];
  if (name !== undefined && most > waited / 3 && waiters.length > 0) return { how: 'call', name };
  return replies ?? { how: waited > idle ? 'messages' : 'idle' };
}

/** Requests have no slices. So it is the slow handler's type, or else the one that was awaited longest. */
function repliesOf(others: readonly Row[], { handler }: HoldUp): Extract<Wait, { how: 'replies' }> | undefined {
  const awaited = others.flatMap(({ rank, record }) =>
    record.totals.filter(({ kind }) => kind === 'reply').map(({ name, ms }) => ({ rank, name, ms })),
  );
  const name = (awaited.find(({ name }) => name === handler) ?? awaited.sort((a, b) => b.ms - a.ms).at(0))?.name;
  if (name === undefined) return undefined;
  const ranks = awaited.filter((each) => each.name === name).map(({ rank }) => rank);
  return { how: 'replies', name, ranks: ranks.sort((a, b) => a - b) };
}

/** By name, in order of start: for how many periods the ranks have waited with that call open. */
function waitsByCall(job: Job, rows: readonly Row[], stretch: Stretch): Map<string, number> {
  const waits = new Map<string, number>();
  for (const row of rows) {
    const open = new Map<string, Map<number, number>>();
    for (const slice of [...slicesOf(row, stretch)].sort((a, b) => a.from - b.from)) {
      const { kind, name } = slice.total;
      if (kind === 'handler' || kind === 'main') continue;
      const byPeriod = open.get(name) ?? new Map<number, number>();
      open.set(name, byPeriod);
      const inside = { from: Math.max(slice.from, stretch.from), to: Math.min(slice.to, stretch.to) };
      for (const at of periodsOf(job, inside)) {
        const part = Math.min(inside.to / job.periodMs, at + 1) - Math.max(inside.from / job.periodMs, at);
        byPeriod.set(at, (byPeriod.get(at) ?? 0) + part);
      }
    }
    for (const [name, byPeriod] of open) {
      const parts = Array.from(byPeriod, ([at, part]) => Math.min(part, row.shares[at * Use.Count + Use.Waiting]));
      waits.set(name, (waits.get(name) ?? 0) + sum(parts));
    }
  }
  return waits;
}

function periodsOf({ periodMs, periodCount }: Job, { from, to }: Stretch): number[] {
  const first = Math.max(0, Math.floor(from / periodMs));
  return Array.from({ length: Math.min(periodCount, Math.ceil(to / periodMs)) - first }, (_, at) => first + at);
}
