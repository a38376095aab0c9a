// The jobs that make up one round. Each resolves to an object of figures.
import { execFile, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { oneHostEnvironment } from '../scripts/one-host.js';
import { sweepRate } from './commands.js';
import { sweepPlan } from './solver/sweep-plan.js';
import { figureOf, tablePlan } from './tables/plan.js';

const TIME_LIMIT = '180s';
const FRESH = ['launch', 'idle', 'coldLatency'];
const MESSAGES = ['latency', 'stream', 'anyValue', 'table', 'tableAsValue', 'bandwidth', 'transfer', 'wake'];
const POOLS = ['tasks', 'journalledTasks', 'shortestTask'];
const PROGRAMS = ['histogram', 'wordCount', 'joinedWordCount', 'updateAndSend', 'binding'];
const FAR_SOLVER = ['step', 'haloInto', 'halo', 'bigAllreduce'];
const SOLVER = [...FAR_SOLVER, 'numberAllreduce', 'barrier', 'syncRoundTrip', 'syncAllreduce', 'shortLatency'];

/** What a group needs that an older commit may lack. */
const PACKAGES = { jobs: 'files', tables: 'files', isolated: 'processes', programs: 'processes' };

export const canMakeHosts = process.getuid() === 0;

async function output(command, args) {
  const env = { ...process.env, ...oneHostEnvironment, LAUNCHED_AT: String(Date.now()) };
  // Unlike execFile's own limit, this one also ends what a script has started.
  return (await promisify(execFile)('timeout', [TIME_LIMIT, command, ...args], { env })).stdout;
}

/** A workload prints nothing if the measured commit lacks its call. */
const figuresOf = async (job) => JSON.parse((await job) || '{}');
const prefixed = (prefix, figures) =>
  Object.fromEntries(Object.entries(figures).map(([key, value]) => [prefix + key, value]));

async function besideBusyProcesses(measure) {
  const busy = [1, 2].map(() => spawn('timeout', [TIME_LIMIT, 'sh', '-c', 'while :; do :; done']));
  const { round_trip_us } = await measure().finally(() => busy.forEach((child) => child.kill()));
  return { busy_round_trip_us: round_trip_us };
}

/** Compiles the C baseline into `scratch`, and returns the jobs as `[group, who, run]`. `root` has the packages to measure. */
export async function jobsFor(vendor, scratch, root) {
  const here = join(root, 'bench');
  const floor = join(scratch, `floor-${vendor}`);
  await output(`mpicc.${vendor}`, ['-O2', '-w', join(here, 'baselines/floor.c'), '-o', floor]);

  const launch = (size, ...command) => output(`mpiexec.${vendor}`, ['-n', String(size), ...command]);
  const acrossHosts = async (far, ...command) =>
    prefixed(
      'far_',
      await figuresOf(
        output(join(import.meta.dirname, '../scripts/with-cluster'), [`--${vendor}`, `1,${far}`, ...command]),
      ),
    );
  const rank = [process.execPath, join(here, 'rank.js')];
  // Debian's mpi4py belongs to Debian's own Python, and to Open MPI.
  const script = (name) => ['/usr/bin/python3', join(here, 'baselines', name)];
  const python = (name, ...args) => figuresOf(launch(2, ...script(name), ...args));
  const withInputs = async (measure) => {
    if (!existsSync(join(scratch, 'readings.csv')))
      await output('/usr/bin/python3', [join(here, 'baselines/jobs.py'), scratch, 'make']);
    return measure();
  };
  const fresh = (name) => () => figuresOf(launch(2, 'env', `BENCH_INPUTS=${scratch}`, ...rank, name));
  const duckdb = (...args) =>
    figuresOf(output(process.execPath, [join(here, 'baselines/duckdb.js'), scratch, ...args]));
  const tableJobs = Object.entries(tablePlan).flatMap(([name, { baseline = 'DuckDB', rows }]) => {
    const theirs = async () => {
      if (!existsSync(join(scratch, tablePlan.narrow.file)))
        await output(process.execPath, [join(here, 'tables/make-inputs.js'), scratch]);
      const [command, ...args] = [...script('arrays.py'), scratch, name, String(rows)];
      return baseline === 'DuckDB' ? duckdb(name) : figuresOf(output(command, args));
    };
    return [
      ['tables', baseline, theirs],
      ['tables', 'ioc', fresh(figureOf(name))],
    ];
  });
  const regionsRate = async (size, ...pin) => {
    const command = [process.execPath, join(here, '../packages/test-app'), 'regions', '--out', scratch];
    return 1 / /Work time: ([\d.]+) s/.exec(await launch(size, ...pin, ...command))[1];
  };
  // Virtual cores can differ in speed by half, so the lone rank runs once on each.
  const regionsSpeedUp = async () => {
    const [first, both, second] = [
      await regionsRate(1, 'taskset', '-c', '0'),
      await regionsRate(2),
      await regionsRate(1, 'taskset', '-c', '1'),
    ];
    return { regions: both / ((first + second) / 2) };
  };

  const farSolver = [
    ['solver', 'mpi4py', () => acrossHosts(1, ...script('solver.py'), 'step_us', 'halo_us', 'big_allreduce_us')],
    ...FAR_SOLVER.map((name) => ['solver', 'ioc', () => acrossHosts(1, ...rank, name)]),
  ];
  const jobs = [
    ['messages', 'C', () => figuresOf(launch(2, floor))],
    ['messages', 'mpi4py', () => python('dispatcher.py')],
    ['messages', 'mpi4py', () => python('programs.py')],
    ['messages', 'pipe', () => figuresOf(output(process.execPath, [join(here, 'baselines/pipe.js')]))],
    ['messages', 'ioc', () => figuresOf(launch(2, ...rank, ...FRESH))],
    ['messages', 'ioc', () => figuresOf(launch(2, ...rank, 'everyType', ...MESSAGES, ...POOLS, ...PROGRAMS))],
    ['messages', 'ioc', fresh('shortTasks')],
    ['solver', 'mpi4py', () => python('solver.py')],
    ['solver', 'mpi4py', () => python('dispatcher.py', 'latency')],
    ...SOLVER.map((name) => ['solver', 'ioc', fresh(name)]),
    ...(canMakeHosts ? farSolver : []),
    ['collectives', 'mpi4py', () => python('collectives.py', JSON.stringify(sweepPlan))],
    ['collectives', 'ioc', fresh('collectives')],
    ['jobs', 'mpi4py', () => withInputs(() => python('jobs.py', scratch))],
    ['jobs', 'ioc', () => withInputs(fresh('fileJobs'))],
    ['jobs', 'DuckDB', () => withInputs(duckdb)],
    ['jobs', 'ioc', () => withInputs(fresh('groupByRule'))],
    ['jobs', 'ioc', () => figuresOf(launch(2, ...rank, 'everyType', 'updates'))],
    ...tableJobs,
    ['isolated', 'ioc', () => figuresOf(launch(2, ...rank, 'plainTasks', 'isolatedTasks', 'piscinaTasks'))],
    ...['parallel', 'xargs'].map((tool) => [
      'programs',
      tool,
      () => figuresOf(output(process.execPath, [join(here, 'baselines/commands.js'), tool])),
    ]),
    ['programs', 'ioc', fresh('emptyPrograms')],
    ...(existsSync(join(root, 'packages/cli')) ? [['programs', 'ioc', () => sweepRate(root, scratch, output)]] : []),
    ...['geometric', 'thin'].map((tree) => [
      'trees',
      'plain loop',
      () => figuresOf(output(process.execPath, [join(here, 'baselines/tree.js'), tree])),
    ]),
    ...[1, 2].flatMap((size) =>
      ['geometricTree', 'thinTree'].map((tree) => ['trees', 'ioc', () => figuresOf(launch(size, ...rank, tree))]),
    ),
    ['regions', 'ioc', regionsSpeedUp],
    ['balance', 'ioc', () => figuresOf(launch(4, ...rank, 'balance'))],
    ['balance', 'ioc', () => figuresOf(launch(4, ...rank, 'mixedTasks'))],
    ['memory', 'ioc', () => figuresOf(launch(8, ...rank, 'hostMemory'))],
    ['launch', 'ioc', () => figuresOf(launch(16, ...rank, 'launch'))],
    ['busy', 'mpi4py', () => besideBusyProcesses(() => python('round-trips.py'))],
    ['busy', 'ioc', () => besideBusyProcesses(() => figuresOf(launch(2, ...rank, 'roundTrips')))],
    ['two-hosts', 'C', () => acrossHosts(1, floor)],
    ['two-hosts', 'ioc', () => acrossHosts(1, ...rank, 'everyType', 'latency', 'stream')],
    ['two-hosts', 'ioc', () => acrossHosts(5, ...rank, 'broadcast')],
  ];
  const canRun = (group) => !PACKAGES[group] || existsSync(join(root, 'packages', PACKAGES[group]));
  return jobs.filter(([group, who]) => canRun(group) && (who !== 'mpi4py' || vendor === 'openmpi'));
}
