import { median } from './statistics.js';

const MILLION = 1e6;

/** `against` lists the baselines' figures. A ratio above 1 always means that mpi-ioc is ahead. */
const ROWS = [
  {
    title: 'Latency, one way, µs',
    figure: 'latency_us',
    lowerWins: true,
    against: { C: 'latency_us', mpi4py: 'latency_us' },
  },
  {
    title: 'Stream, M messages/s',
    figure: 'messages_per_s',
    unit: MILLION,
    against: { C: 'messages_per_s', mpi4py: 'messages_per_s' },
  },
  {
    title: 'Any-value stream, M messages/s',
    figure: 'values_per_s',
    unit: MILLION,
    against: { mpi4py: 'messages_per_s' },
  },
  { title: '8 MiB array, GB/s', figure: 'gb_per_s', against: { C: 'gb_per_s', mpi4py: 'gb_per_s' } },
  { title: 'The same, against pkl5', figure: 'gb_per_s', against: { mpi4py: 'gb_per_s_pkl5' }, needs: 'mpi4py' },
  { title: '8 MiB with `transfer`, GB/s', figure: 'transfer_gb_per_s', against: { C: 'gb_per_s' } },
  { title: 'Empty pool tasks, M/s', figure: 'tasks_per_s', unit: MILLION, against: { mpi4py: 'tasks_per_s' } },
  { title: 'The same with a journal, M/s', figure: 'journalled_tasks_per_s', unit: MILLION },
  { title: '`regions`, two ranks against one', figure: 'regions' },
  {
    title: 'Latency without warm-up, µs',
    figure: 'cold_latency_us',
    lowerWins: true,
    against: { mpi4py: 'latency_us' },
  },
  { title: 'Table stream, M messages/s', figure: 'tables_per_s', unit: MILLION },
  { title: 'Uneven pool, time against the ideal', figure: 'balance' },
  { title: 'Shortest task at 90% busy, µs', figure: 'shortest_task_us' },
  { title: 'Idle, % of a core', figure: 'idle_percent' },
  { title: 'First message after a pause, ms', figure: 'wake_ms' },
  { title: 'Memory of an idle rank, MB', figure: 'memory_mb' },
  { title: "8 ranks' memory for a shared array, times its size", figure: 'host_memory' },
  { title: 'A further rank gets it, ms', figure: 'shared_get_ms' },
  { title: 'Launch to startup, 2 ranks, s', figure: 'launch_2_s' },
  { title: 'Launch to startup, 16 ranks, s', figure: 'launch_16_s' },
  { title: 'Times that a broadcast crosses to 5 ranks', figure: 'far_crossings' },
  { title: 'Two hosts: latency, µs', figure: 'far_latency_us', lowerWins: true, against: { C: 'far_latency_us' } },
  {
    title: 'Two hosts: stream, M messages/s',
    figure: 'far_messages_per_s',
    unit: MILLION,
    against: { C: 'far_messages_per_s' },
  },
];

const short = (value) => String(Number(value.toPrecision(3)));

function spread(values, unit = 1) {
  const [middle, least, most] = [median(values), Math.min(...values), Math.max(...values)].map((value) =>
    short(value / unit),
  );
  return `${middle} (${least}–${most})`;
}

function cellsOf({ title, figure, unit, lowerWins, against = {} }, samples, baselines) {
  const ours = samples.ioc[figure];
  const comparisons = baselines.flatMap((who) => {
    const theirs = samples[who][against[who]];
    if (!theirs) return ['', ''];
    const ratio = median(ours) / median(theirs);
    return [spread(theirs, unit), `${short(lowerWins ? 1 / ratio : ratio)}×`];
  });
  return [title, spread(ours, unit), ...comparisons];
}

/** A Markdown table of one vendor's `samples[who][figure]`: medians, ranges and ratios. */
export function table(samples) {
  const baselines = ['C', 'mpi4py'].filter((who) => samples[who]);
  const rows = ROWS.filter(({ figure, needs = 'ioc' }) => samples.ioc[figure] && samples[needs]);
  const lines = [
    ['Workload', 'mpi-ioc', ...baselines.flatMap((who) => [who, `Against ${who}`])],
    ...rows.map((row) => cellsOf(row, samples, baselines)),
  ];
  const widths = lines[0].map((_, column) => Math.max(...lines.map((cells) => cells[column].length)));
  lines.splice(
    1,
    0,
    widths.map((width) => '-'.repeat(width)),
  );
  return lines.map((cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`).join('\n');
}
