import type { TaskData, TypeData } from '../src/dispatcher/trace/page/page-data.js';
import { counted, duration, percent, sum } from '../src/dispatcher/trace/page/units.js';
import { fillTable } from './dom.js';
import { job, KINDS } from './job.js';

export function showTables(): void {
  fillTable('tasks', ['Task', 'Rank', 'Done', 'Failed', 'Mean time'], job.tasks.flatMap(taskRows));
  fillTable(
    'types',
    ['Name', 'Kind', 'Count', 'Failed', 'Time', 'Each', 'Until the reply', 'Most time on', 'Bytes'],
    job.types.filter(({ kind, name }) => kind !== 'reply' || !typeNamed('handler', name)).map(typeRow),
  );
  const items = sum(job.ranks.map((rank) => rank.items));
  const itemRows = job.ranks.map((rank, number) => [
    `rank ${number}`,
    counted(rank.items),
    percent(rank.items / items),
  ]);
  fillTable('items', ['Rank', 'Items', 'Share'], items > 0 ? itemRows : []);
}

function taskRows({ name, ranks }: TaskData): string[][] {
  const row = (label: string, those: TaskData['ranks']): string[] => {
    const [count, failed, ms] = (['count', 'failed', 'ms'] as const).map((key) => sum(those.map((one) => one[key])));
    return [name, label, counted(count - failed), counted(failed), duration(ms / Math.max(1, count))];
  };
  return [row('all', ranks), ...ranks.map((one) => row(`rank ${one.rank}`, [one]))];
}

function typeNamed(kind: TypeData['kind'], name: string): TypeData | undefined {
  return job.types.find((type) => type.kind === kind && type.name === name);
}

/** A request's replies are in the row of its handler. */
function typeRow({ name, kind, count, failed, ms, most, bytes }: TypeData): string[] {
  const replies = kind === 'handler' ? typeNamed('reply', name) : undefined;
  const allBytes = bytes + (replies?.bytes ?? 0);
  return [
    name,
    KINDS[kind].name,
    counted(count),
    failed > 0 ? counted(failed) : '',
    duration(ms),
    count > 0 ? duration(ms / count) : '',
    replies ? duration(replies.ms / replies.count) : '',
    count > 0 ? `rank ${most.rank}, ${duration(most.ms)}` : '',
    allBytes > 0 ? counted(allBytes) : '',
  ];
}
