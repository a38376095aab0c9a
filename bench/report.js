import { chart } from './chart.js';
import { markdownTable } from './markdown.js';
import { sweepPlan } from './solver/sweep-plan.js';
import { median } from './statistics.js';
import { figureOf, tablePlan } from './tables/plan.js';

const MILLION = 1e6;
const rate = { unit: MILLION };
const time = { lowerWins: true };

/** `[title, our figure, the baseline, options]`. `theirs` names the baseline's figure, where that differs from ours. */
const COMPARISONS = [
  ['Latency, one way, µs', 'latency_us', 'mpi4py', time],
  ['Latency, one way, µs', 'latency_us', 'C', time],
  ['Latency when fresh, µs', 'cold_latency_us', 'mpi4py', { ...time, theirs: 'latency_us' }],
  ['Round trip after a pause, ms', 'wake_ms', 'pipe', time],
  ['Stream, M messages/s', 'messages_per_s', 'mpi4py', rate],
  ['Stream, M messages/s', 'messages_per_s', 'C', rate],
  ['Any-value stream, M/s', 'values_per_s', 'mpi4py', { ...rate, theirs: 'messages_per_s' }],
  ['Table stream, M/s', 'tables_per_s', 'ioc', { ...rate, theirs: 'tables_as_values_per_s', name: 'any value' }],
  ['8 MiB array, GB/s', 'gb_per_s', 'mpi4py'],
  ['8 MiB array, GB/s', 'gb_per_s', 'mpi4py', { theirs: 'gb_per_s_pkl5', name: 'pkl5' }],
  ['8 MiB array, GB/s', 'gb_per_s', 'C'],
  ['8 MiB with `transfer`, GB/s', 'transfer_gb_per_s', 'C', { theirs: 'gb_per_s' }],
  ['Empty pool tasks, M/s', 'tasks_per_s', 'mpi4py', rate],
  ['The same in a short run', 'short_tasks_per_s', 'mpi4py', { ...rate, theirs: 'tasks_per_s' }],
  ['Histogram, M messages/s', 'histogram_per_s', 'C', { ...rate, theirs: 'messages_per_s' }],
  ['Word count, M words/s', 'words_per_s', 'mpi4py', rate],
  ['The same with joined strings', 'joined_words_per_s', 'mpi4py', { ...rate, theirs: 'words_per_s' }],
  ['`update` with a number, ns', 'number_update_ns', 'ioc', { ...time, theirs: 'number_plain_ns', name: '`Map`' }],
  ['`update` with an object, ns', 'object_update_ns', 'ioc', { ...time, theirs: 'object_plain_ns', name: '`Map`' }],
  ['`update` with an array, ns', 'array_update_ns', 'ioc', { ...time, theirs: 'array_plain_ns', name: '`Map`' }],
  ['`update` and then `send`, ns', 'update_and_send_ns', undefined, time],
  ['Words of a file, M/s', 'file_words_per_s', 'mpi4py', rate],
  ['Group-by of a CSV, M rows/s', 'rows_per_s', 'mpi4py', rate],
  ['Group-by with a rule for each field', 'rule_rows_per_s', 'DuckDB', rate],
  ['Step of a solver, µs', 'step_us', 'mpi4py', time],
  ['`allreduce` of a number, µs', 'number_allreduce_us', 'mpi4py', time],
  ['Halo of 8 KiB with `into`, µs', 'halo_into_us', 'mpi4py', { ...time, theirs: 'halo_us' }],
  ['Halo of 8 KiB, µs', 'halo_us', 'mpi4py', time],
  ['`allreduce` of 8 MiB, ms', 'big_allreduce_us', 'mpi4py', { ...time, unit: 1000 }],
  ['`sync` round trip, µs', 'sync_round_trip_us', 'mpi4py', time],
  ['`sync` allreduce, µs', 'sync_allreduce_us', 'mpi4py', time],
  ['Latency in a short run, µs', 'short_latency_us', 'mpi4py', time],
  ['Two hosts: step, µs', 'far_step_us', 'mpi4py', time],
  ['Two hosts: halo with `into`, µs', 'far_halo_into_us', 'mpi4py', { ...time, theirs: 'far_halo_us' }],
  ['Two hosts: halo, µs', 'far_halo_us', 'mpi4py', time],
  ['Two hosts: 8 MiB `allreduce`, ms', 'far_big_allreduce_us', 'mpi4py', { ...time, unit: 1000 }],
  ['`barrier`, µs', 'barrier_us', 'mpi4py', time],
  ['`Communicator` latency, µs', 'raw_latency_us', 'mpi4py', time],
  ['`Communicator` allreduce, µs', 'raw_allreduce_us', 'mpi4py', time],
  ['`Communicator` 8 MiB, GB/s', 'raw_gb_per_s', 'mpi4py'],
  ['Beside two busy processes, µs', 'busy_round_trip_us', 'mpi4py', time],
  ['Two hosts: latency, µs', 'far_latency_us', 'C', time],
  ['Two hosts: stream, M/s', 'far_messages_per_s', 'C', rate],
  ['`isolated` tasks, k/s', 'isolated_tasks_per_s', 'ioc', { unit: 1000, theirs: 'plain_tasks_per_s', name: 'plain' }],
  [
    '`isolated` tasks, k/s',
    'isolated_tasks_per_s',
    'ioc',
    { unit: 1000, theirs: 'piscina_tasks_per_s', name: 'piscina' },
  ],
  ['`runProgram`, programs/s', 'programs_per_s', 'parallel', { name: 'GNU parallel' }],
  ['`runProgram`, programs/s', 'programs_per_s', 'xargs'],
  ['`mpi-ioc each`, commands/s', 'sweep_per_s', 'parallel', { theirs: 'programs_per_s', name: 'GNU parallel' }],
  ...['geometric', 'thin'].flatMap((tree) =>
    [1, 2].map((size) => [
      `\`shareWork\`, ${tree} tree on ${size}, M/s`,
      `${tree}_${size}_per_s`,
      'plain loop',
      { ...rate, theirs: `${tree}_per_s` },
    ]),
  ),
  ['Journalled pool tasks, M/s', 'journalled_tasks_per_s', undefined, rate],
  ['Shortest task at 90% busy, µs', 'shortest_task_us', undefined, time],
  ['Uneven pool, times the ideal', 'balance', undefined, time],
  ['Tasks of 1 and 4 cores, times the ideal', 'mixed_tasks', undefined, time],
  ['`regions`, 2 ranks against 1', 'regions'],
  ['Idle, % of a core', 'idle_percent', undefined, time],
  ['Memory of an idle rank, MB', 'memory_mb', undefined, time],
  ['Copies of an array on 8 ranks', 'host_memory', undefined, time],
  ['A further rank gets it, ms', 'shared_get_ms', undefined, time],
  ['Crossings of a broadcast', 'far_crossings', undefined, time],
  ['Launch of 2 ranks, s', 'launch_2_s', undefined, time],
  ['Launch of 16 ranks, s', 'launch_16_s', undefined, time],
];

/** The figures of the chart, and what it calls them. */
const CHARTED = {
  messages_per_s: 'Stream of small messages',
  tasks_per_s: 'Empty pool tasks',
  short_tasks_per_s: 'Empty pool tasks, short run',
  latency_us: 'Latency',
  short_latency_us: 'Latency, short run',
  cold_latency_us: 'Latency, fresh process',
  gb_per_s: '8 MiB array',
  rows_per_s: 'Group-by of a CSV',
  file_words_per_s: 'Words of a file',
  words_per_s: 'Words in memory',
  step_us: 'Step of a solver',
  big_allreduce_us: 'allreduce of 8 MiB',
  halo_into_us: 'Halo of 8 KiB, with into',
  halo_us: 'Halo of 8 KiB',
  raw_latency_us: 'Communicator latency',
};

const short = (value) => String(Number(value.toPrecision(3)));

function spread(values, unit = 1) {
  const [middle, least, most] = [median(values), Math.min(...values), Math.max(...values)].map((value) =>
    short(value / unit),
  );
  return `${middle} (${least}–${most})`;
}

/** Above 1 always means that mpi-ioc is ahead. */
const ratioOf = (ours, theirs, lowerWins) => (median(ours) / median(theirs)) ** (lowerWins ? -1 : 1);

function cellsOf([title, figure, who, { unit, lowerWins, theirs = figure, name = who } = {}], samples) {
  const ours = samples.ioc[figure];
  const beside = (values) => {
    if (!values) return ['', ''];
    return [spread(values, unit), `${short(ratioOf(ours, values, lowerWins))}×`];
  };
  const baseline = samples[who]?.[theirs];
  const otherCommit = samples.other ? beside(samples.other[figure]) : [];
  return [title, spread(ours, unit), baseline ? name : '', ...beside(baseline), ...otherCommit];
}

/** A figure has a row for each of its baselines that ran, or one row if none did. */
function rowsOf(samples) {
  return [...new Set(COMPARISONS.map(([, figure]) => figure))]
    .filter((figure) => samples.ioc[figure])
    .flatMap((figure) => {
      const rows = COMPARISONS.filter((row) => row[1] === figure).map((row) => cellsOf(row, samples));
      const compared = rows.filter(([, , name]) => name);
      return compared.length > 0 ? compared : rows.slice(0, 1);
    });
}

/** Worst first: against mpi4py, or else against the other commit. */
function sweepRowsOf(samples) {
  const baseline = samples.mpi4py ?? samples.other ?? {};
  const ratio = (title) => (baseline[title] ? ratioOf(samples.ioc[title], baseline[title], true) : Number.MAX_VALUE);
  return sweepPlan
    .map(({ title }) => title)
    .filter((title) => samples.ioc[title])
    .sort((one, other) => ratio(one) - ratio(other))
    .map((title) => cellsOf([title, title, 'mpi4py', time], samples));
}

function tableRowsOf(samples) {
  return Object.entries(tablePlan)
    .filter(([name]) => samples.ioc[figureOf(name)])
    .map(([name, { title, baseline = 'DuckDB' }]) => cellsOf([title, figureOf(name), baseline, rate], samples));
}

/** One vendor's `samples[who][figure]`: medians, ranges and ratios. `samples.other` are those of the commit `against`. */
export function tables(samples, against) {
  const heads = ['mpi-ioc', 'Baseline', 'Its figure', 'Ratio', ...(samples.other ? [against, 'Ratio'] : [])];
  const table = (subject, rows) => (rows.length > 0 ? [markdownTable([[subject, ...heads], ...rows])] : []);
  return [
    ...table('Workload', rowsOf(samples)),
    ...table('Collective, µs', sweepRowsOf(samples)),
    ...table('Tables, M rows/s', tableRowsOf(samples)),
  ].join('\n\n');
}

/** Nothing, if mpi4py did not run. */
export function chartOf({ ioc, mpi4py = {} }) {
  const bars = COMPARISONS.flatMap(([, figure, who, { lowerWins, theirs = figure, name } = {}]) => {
    if (who !== 'mpi4py' || !CHARTED[figure] || !ioc[figure] || !mpi4py[theirs]) return [];
    const title = name ? `${CHARTED[figure]}, against its ${name}` : CHARTED[figure];
    return { title, ratio: ratioOf(ioc[figure], mpi4py[theirs], lowerWins) };
  });
  return bars.length > 0 ? chart("The speed of mpi-ioc, as a multiple of mpi4py's", bars) : undefined;
}
