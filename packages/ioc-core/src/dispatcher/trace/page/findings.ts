import { Use } from '../../../foundations/protocol/trace-messages.js';
import type { JobTrace } from '../job-trace.js';
import { type HoldUp, holdUpsOf } from './hold-ups.js';
import type { PageData } from './page-data.js';
import type { Job } from './time-axis.js';
import { counted, duration, percent, sum } from './units.js';
import { type Wait, waitOf } from './waits.js';

export type ListRanks = (ranks: readonly number[]) => string;
type NameRanks = (ranks: readonly number[]) => string;

/** Says in a few sentences where the job has lost its time. */
export function findingsOf(
  job: Job,
  { stopped, silent }: JobTrace,
  listRanks: ListRanks,
): Pick<PageData, 'verdict' | 'holdUps' | 'notes'> {
  const named: NameRanks = (ranks) =>
    `rank${ranks.length > 1 ? 's' : ''} ${listRanks(ranks.toSorted((a, b) => a - b))}`;
  const found = holdUpsOf(job);
  const holdUps = found.map((holdUp) => {
    const { ranks, from, to, costMs } = holdUp;
    const text = [
      `From ${duration(from)} to ${duration(to)}, ${named(ranks)} ${causeOf(holdUp)}.`,
      `That cost ${duration(costMs)}, or ${percent(costMs / job.durationMs)} of the job.`,
      sentenceOf(waitOf(job, holdUp), named),
    ].join(' ');
    return { ranks, from, to, costMs, text };
  });
  const missed = sum(job.rows.map(({ record }) => record.missed));
  const notes = [
    silent.length > 0 &&
      `No answer came from ${named(silent)}, whose record ends early. Such a rank is in synchronous code, or has died.`,
    balance(job),
    missed > 0 && `The totals lack ${counted(missed, 'early message')}. To count all, ask for the trace on every rank.`,
  ];
  // The rank that holds the others up may be the very one that is missing.
  const isPartial = !stopped && (silent.length > 0 || job.rows.some(({ record }) => record.usage === undefined));
  const verdict = isPartial && found.length === 0 ? '' : verdictOf(job, found, named);
  return { verdict, holdUps, notes: notes.filter((note) => typeof note === 'string') };
}

function verdictOf({ rows }: Job, holdUps: readonly HoldUp[], named: NameRanks): string {
  if (rows.length === 1) return 'The job had one rank, so none waited for another.';
  const ranks = [...new Set(holdUps.flatMap((holdUp) => holdUp.ranks))];
  if (ranks.length === 0) return 'No single rank held the others up.';
  if (ranks.length === 1) return `The others waited most for rank ${ranks[0]}, on ${rows[ranks[0]].host}.`;
  const inTurn = holdUps.every(({ from, to }, at) => at === 0 || (from + to) / 2 > holdUps[at - 1].to);
  const phases = inTurn ? holdUps.map((holdUp) => holdUp.ranks) : [ranks];
  return `The others waited for ${phases.map(named).join(', and then for ')}.`;
}

function causeOf({ ranks, handler, calls }: HoldUp): string {
  const inHandler = handler ? `the handler of '${handler}'` : 'a handler';
  const code = handler === undefined ? `${ranks.length > 1 ? 'their' : 'its'} own code` : inHandler;
  if (calls === undefined) return `worked longer than the others, in ${code}`;
  const { hereMs, elsewhereMs } = calls;
  return `took ${duration(hereMs)} a call in ${code}, and the others ${duration(elsewhereMs)}`;
}

function sentenceOf(wait: Wait, named: NameRanks): string {
  if (wait.how === 'call') return `The others waited in ${wait.name}.`;
  if (wait.how === 'replies') return `Meanwhile ${named(wait.ranks)} waited for the replies to '${wait.name}'.`;
  return wait.how === 'idle' ? 'The others had nothing to do.' : 'The others waited for a message.';
}

function balance({ rows }: Job): string {
  const all = sum(rows.map(({ ms }) => sum(ms)));
  const shareOf = (...uses: Use[]): string => percent(sum(rows.flatMap(({ ms }) => uses.map((use) => ms[use]))) / all);
  return (
    `In all, ${shareOf(Use.Handlers, Use.Own)} of the time went to work, ` +
    `${shareOf(Use.Waiting)} to waiting, and ${shareOf(Use.Idle)} was idle.`
  );
}
