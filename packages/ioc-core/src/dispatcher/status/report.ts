// Statuses as lines for a person: a few dozen at most, however many ranks there are.
import { nameRanks, type Names } from '../../foundations/transport/rank-names.js';
import type { Survey } from './survey.js';

const MOST_LINES = 24;
const MOST_REQUESTS = 8;
const SILENT = 'does not answer: it is in synchronous code, or has not called run()';

/** Ranks that do the same. */
interface Group {
  readonly ranks: number[];
  readonly doing: string;
  longestMs: number;
}

export function seconds(milliseconds: number): string {
  return `${Number((milliseconds / 1000).toFixed(milliseconds < 1000 ? 2 : 1))} s`;
}

/** Why the job is stuck, and what to do about it. `waiting` is the start of a sentence on a call that waits, if one does. */
export function stuckHeadline(survey: Survey, waiting: string | undefined): string {
  const idle = survey.unanswered.size === 0 && survey.total(({ doing }) => doing !== '') === 0;
  const sentences = ['The job is stuck: nothing is in flight, and nothing could wake any rank.'];
  if (waiting !== undefined) sentences.push(`${waiting}, and never will.`);
  else if (idle) sentences.push('No one has called stop(). Call it, or pass a main to run().');
  else sentences.push('What waits below will wait for ever.');
  if (survey.total(({ holdsBack }) => holdsBack) > 0)
    sentences.push("A type's concurrency is used up: raise it, if its handlers wait for what it holds back.");
  else if (waiting !== undefined && survey.total(({ working }) => working) > 0)
    sentences.push(
      'If a handler awaits whenIdle() or barrier(), it waits for itself: call them from onStartup or main.',
    );
  return sentences.join(' ');
}

/** The headline, then what the ranks do, then the oldest open requests. */
export function report(headline: string, survey: Survey, link: Names): string {
  const all = link.hostNames.map((_, rank): Group => {
    const status = survey.unanswered.has(rank) ? undefined : survey.statuses.get(rank);
    return { ranks: [rank], doing: status?.doing ?? SILENT, longestMs: status?.longestMs ?? 0 };
  });
  const busy = all.filter(({ doing }) => doing !== '');
  const idle = all.filter(({ doing }) => doing === '').map(({ ranks }) => ranks[0]);
  const groups = busy.length > MOST_LINES ? merged(busy) : busy;
  const unlisted = groups.splice(MOST_LINES).reduce((sum, { ranks }) => sum + ranks.length, 0);
  const lines = groups.map(({ ranks, doing, longestMs }) => {
    const age = longestMs > 0 ? `. The oldest handler has run for ${seconds(longestMs)}` : '';
    return `${nameRanks(ranks, link)}${ranks.length > 1 ? ': each' : ''} ${doing}${age}`;
  });
  if (unlisted > 0) lines.push(`and ${unlisted} more ranks`);
  if (idle.length > 0) lines.push(`${nameRanks(idle, link)} ${idle.length > 1 ? 'are' : 'is'} idle`);
  return [headline, ...lines, ...notArrived(survey, link), ...oldestRequests(survey)].join('\n  ');
}

/** Those who do not answer come first, and then those whose handlers have run longest. */
function merged(singles: Group[]): Group[] {
  const groups = new Map<string, Group>();
  for (const { ranks, doing, longestMs } of singles) {
    const group = groups.get(doing) ?? { ranks: [], doing, longestMs };
    group.ranks.push(...ranks);
    group.longestMs = Math.max(group.longestMs, longestMs);
    groups.set(doing, group);
  }
  const weight = ({ doing, longestMs }: Group): number => (doing === SILENT ? Number.MAX_VALUE : longestMs);
  return [...groups.values()].sort((a, b) => weight(b) - weight(a));
}

function notArrived({ statuses, unanswered }: Survey, link: Names): string[] {
  const [first] = [...statuses.values()].flatMap(({ awaits }) => awaits ?? []).sort((a, b) => a.turn - b.turn);
  if (first === undefined) return [];
  const late = [...link.hostNames.keys()].filter((rank) => (statuses.get(rank)?.collectives ?? 0) < first.turn);
  const unsure = late.some((rank) => unanswered.has(rank)) ? ', as far as they have said' : '';
  if (late.length > 0)
    return [`Not yet at ${first.name}, collective call ${first.turn}${unsure}: ${nameRanks(late, link)}`];
  const handlersRun = [...statuses.values()].some(({ longestMs }) => longestMs > 0);
  const hint = first.name === 'barrier()' && handlersRun ? ', which waits for every handler, so none may await it' : '';
  return [`Every rank is at ${first.name}${hint}`];
}

function oldestRequests({ statuses, unanswered }: Survey): string[] {
  const lines = [...statuses]
    .filter(([caller]) => !unanswered.has(caller))
    .flatMap(([caller, { requests }]) => requests.map((request) => ({ caller, ...request })))
    .sort((a, b) => b.ageMs - a.ageMs)
    .slice(0, MOST_REQUESTS)
    .map(({ name, caller, rank, ageMs }) => `  '${name}' from rank ${caller} to rank ${rank}, for ${seconds(ageMs)}`);
  return lines.length > 0 ? ['The oldest open requests:', ...lines] : [];
}
