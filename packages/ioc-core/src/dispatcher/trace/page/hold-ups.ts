// Finds the periods of a job in which the others waited for a rank. docs/internals/traces.md has the rules.
import { Use } from '../../../foundations/protocol/trace-messages.js';
import { type Job, type Row, slicesOf, type Stretch } from './time-axis.js';
import { sum } from './units.js';

/** A rank stands out if it has lost this much more of the job than a typical rank has. */
const LEAST_SHARE = 0.1;
const LEAST_MS = 30;
/** A long job has less noise, so a smaller share will do once it comes to this many milliseconds. */
const SURE_SHARE = 0.02;
const SURE_MS = 1000;
const LEAST_RATIO = 1.5;
/** A handler is slow on a rank if a call takes this many times as long as on the others. */
const SLOW_RATIO = 2;
const FEWEST_CALLS = 2;
/** Two ranks are alike if their costs and their periods agree to this share. */
const ALIKE = 0.8;
const MOST_HOLD_UPS = 4;

export interface HoldUp extends Stretch {
  /** The costliest first, and then those that are alike. */
  readonly ranks: number[];
  readonly costMs: number;
  /** None if it is the rank's own code, and empty if the handler has not ended. */
  readonly handler: string | undefined;
  /** The mean time of a call, if the handler is slow on this rank. */
  readonly calls: { readonly hereMs: number; readonly elsewhereMs: number } | undefined;
}

/** In order of time. */
export function holdUpsOf(job: Job): HoldUp[] {
  if (job.rows.length < 2) return [];
  const chosen: HoldUp[] = [];
  const slow = slowHandlers(job);
  for (const next of [...longerWork(job), ...slow].sort((a, b) => b.costMs - a.costMs)) {
    const [rank] = next.ranks;
    const sameCause = chosen.filter(({ handler }) => handler === next.handler);
    if (sameCause.some(({ ranks }) => ranks.includes(rank))) continue;
    const alike = sameCause.find((other) => areAlike(other, next));
    const calls = slow.find(({ ranks, handler }) => ranks[0] === rank && handler === next.handler)?.calls;
    if (alike) alike.ranks.push(rank);
    else if (chosen.length < MOST_HOLD_UPS) chosen.push({ ...next, ranks: [rank], calls });
  }
  return chosen.sort((a, b) => a.from - b.from);
}

function areAlike(first: HoldUp, next: HoldUp): boolean {
  const both = Math.min(first.to, next.to) - Math.max(first.from, next.from);
  const either = Math.max(first.to, next.to) - Math.min(first.from, next.from);
  return next.costMs > ALIKE * first.costMs && both > ALIKE * either;
}

function isMuch(lostMs: number, { durationMs }: Job): boolean {
  const share = lostMs / durationMs;
  return (share >= LEAST_SHARE && lostMs >= LEAST_MS) || (share >= SURE_SHARE && lostMs >= SURE_MS);
}

/** The ranks that have worked while most others did not. */
function longerWork(job: Job): HoldUp[] {
  const { rows, periodMs } = job;
  const leads = leadsOf(job);
  const allLeads = leads[0].map((_, period) => sum(leads.map((own) => own[period])));
  const totals = leads.map(sum);
  const late = rows.flatMap((row): HoldUp | [] => {
    const own = leads[row.rank];
    if (!isMuch(totals[row.rank], job)) return [];
    // Where ranks take turns at being late, this comes to nothing.
    const [first, end] = densestOf(own.map((lead, period) => lead - (allLeads[period] - lead) / (rows.length - 1)));
    const costs = leads.map((each) => sum(each.slice(first, end)));
    const [costMs, typical] = [costs[row.rank], medianWithout(costs, row.rank)];
    if (!isMuch(costMs - typical, job) || costMs < LEAST_RATIO * typical) return [];
    // If the others are as late at other times, this must be the rank's own phase, and not one of many turns.
    const isLatest = totals[row.rank] >= LEAST_RATIO * medianWithout(totals, row.rank);
    if (!isLatest && LEAST_RATIO * costMs < totals[row.rank]) return [];
    const msOf = (use: Use): number =>
      sum(own.slice(first, end).map((lead, at) => lead * row.shares[(first + at) * Use.Count + use]));
    const stretch = { from: first * periodMs, to: end * periodMs };
    const handler = msOf(Use.Handlers) > msOf(Use.Own) ? longestHandler(row, stretch) : undefined;
    return { ...stretch, ranks: [row.rank], costMs, handler, calls: undefined };
  });
  // A rank that works only while a slower one does has cost nothing more.
  const isBehind = ({ ranks: [rank], costMs }: HoldUp, other: HoldUp): boolean =>
    costMs <= ALIKE * other.costMs &&
    sum(leads[rank].map((lead, period) => Math.min(lead, leads[other.ranks[0]][period]))) > ALIKE * totals[rank];
  return late.filter((holdUp) => !late.some((other) => isBehind(holdUp, other)));
}

/** By rank and period: the milliseconds by which it works longer than the median of the others. */
function leadsOf({ rows, periodCount, periodMs }: Job): number[][] {
  const leads = rows.map(() => new Array<number>(periodCount).fill(0));
  const middle = Math.floor((rows.length - 1) / 2);
  for (let period = 0; period < periodCount; period++) {
    const at = period * Use.Count;
    // A rank whose record ends early has been too busy to answer. It is neither blamed nor taken to wait.
    const isKnown = ({ endMs }: Row): boolean => endMs > (period + 0.99) * periodMs;
    const work = rows.map((row) => (isKnown(row) ? row.shares[at + Use.Handlers] + row.shares[at + Use.Own] : 1));
    // Whoever is above it finds it in the same place among the others.
    const median = work.toSorted((a, b) => a - b)[middle];
    for (const row of rows) if (isKnown(row)) leads[row.rank][period] = Math.max(0, work[row.rank] - median) * periodMs;
  }
  return leads;
}

/** The run of values with the largest sum, without the ends in which they are thin. */
function densestOf(values: readonly number[]): [first: number, end: number] {
  const [first, end] = largestRun(values);
  const mean = sum(values.slice(first, end)) / Math.max(1, end - first);
  return largestRun(values.map((value) => value - mean / 3));
}

function largestRun(values: readonly number[]): [first: number, end: number] {
  let best = { total: 0, first: 0, end: 0 };
  let [total, first] = [0, 0];
  values.forEach((value, at) => {
    if (total <= 0) [total, first] = [0, at];
    total += value;
    if (total > best.total) best = { total, first, end: at + 1 };
  });
  return [best.first, best.end];
}

function medianWithout(values: readonly number[], place: number): number {
  return values.toSpliced(place, 1).sort((a, b) => a - b)[Math.floor((values.length - 1) / 2)];
}

function longestHandler(row: Row, stretch: Stretch): string {
  const byName = new Map([['', 0]]);
  for (const { total, from, to } of slicesOf(row, stretch)) {
    const ms = Math.min(to, stretch.to) - Math.max(from, stretch.from);
    if (total.kind === 'handler') byName.set(total.name, (byName.get(total.name) ?? 0) + ms);
  }
  return [...byName].reduce((longest, next) => (next[1] > longest[1] ? next : longest))[0];
}

/** A pool keeps all its workers busy, so a slow one shows only in how long its calls take. */
function slowHandlers(job: Job): HoldUp[] {
  const { rows, durationMs } = job;
  const byName = new Map<string, { row: Row; ms: number; count: number }[]>();
  const requested = new Set<string>();
  for (const row of rows) {
    for (const { kind, name, count, ms } of row.record.totals) {
      if (kind === 'reply') requested.add(name);
      if (kind !== 'handler' || count === 0) continue;
      if (!byName.has(name)) byName.set(name, []);
      byName.get(name)?.push({ row, ms, count });
    }
  }
  // Otherwise no one has waited for the handler, however slow it was.
  const someWaited = rows.some(({ ms }) => ms[Use.Waiting] > LEAST_SHARE * durationMs);
  return [...byName].flatMap(([handler, runners]) => {
    if (runners.length < 2 || !(someWaited || requested.has(handler))) return [];
    const [allMs, allCalls] = [sum(runners.map(({ ms }) => ms)), sum(runners.map(({ count }) => count))];
    return runners.flatMap(({ row, ms, count }) => {
      const calls = { hereMs: ms / count, elsewhereMs: (allMs - ms) / (allCalls - count) };
      // Calls that overlap add up to more than the rank's time.
      const lostMs = Math.min(ms, row.ms[Use.Handlers]) * (1 - calls.elsewhereMs / calls.hereMs);
      if (count < FEWEST_CALLS || calls.hereMs < SLOW_RATIO * calls.elsewhereMs) return [];
      if (!isMuch(lostMs, job)) return [];
      // The others have made up for it, each by its share.
      return {
        ...spanOf(row, handler, durationMs),
        ranks: [row.rank],
        costMs: lostMs / runners.length,
        handler,
        calls,
      };
    });
  });
}

/** From the first of the handler's calls to the end of the last. */
function spanOf(row: Row, handler: string, durationMs: number): Stretch {
  const whole = { from: 0, to: durationMs };
  const own = [...slicesOf(row, whole)].filter(({ total }) => total.kind === 'handler' && total.name === handler);
  if (own.length === 0) return whole;
  return own.reduce<Stretch>((span, { from, to }) => ({ from: Math.min(span.from, from), to: Math.max(span.to, to) }), {
    from: Infinity,
    to: 0,
  });
}
