import type { RankStatus } from '../../foundations/protocol/rank-status.js';
import { IocError } from '../../foundations/support/errors.js';
import { nameRank, type Names } from '../../foundations/transport/rank-names.js';

const MOST_NAMED = 24;

/** The error that ends a stop, if all that it waits for are handlers past their timeout. */
export function overdueError(
  { statuses, unanswered }: { statuses: ReadonlyMap<number, RankStatus>; unanswered: ReadonlySet<number> },
  link: Names,
): IocError | undefined {
  const answers = [...statuses].filter(([rank]) => !unanswered.has(rank)).map(([, status]) => status);
  const overdue = answers.flatMap((status) => status.overdue);
  const excused = new Set(overdue.map(({ rank }) => rank));
  const othersRun = answers.some(({ working }) => working) || [...unanswered].some((rank) => !excused.has(rank));
  if (overdue.length === 0 || othersRun) return undefined;
  const lines = [
    ...new Set(overdue.map(({ name, rank }) => `'${name}' on ${nameRank(rank, link)} (${link.hostNames[rank]})`)),
  ];
  const unnamed = lines.splice(MOST_NAMED).length;
  const named = `${lines.join(', ')}${unnamed > 0 ? ` and ${unnamed} more` : ''}`;
  const advice = 'Have them end when their signal fires, and run synchronous work in a worker thread.';
  return new IocError(
    'ERR_IOC_TIMEOUT',
    `stop() waits only for handlers that are past their timeout: ${named}. ${advice}`,
  );
}
