// The jobs that make up one round. Each resolves to an object of figures.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { oneHostEnvironment } from '../scripts/one-host.js';

const here = import.meta.dirname;
const TIME_LIMIT_MS = 180_000;
const TWO_RANKS = [
  'launch',
  'idle',
  'latency',
  'stream',
  'anyValue',
  'table',
  'bandwidth',
  'transfer',
  'tasks',
  'shortestTask',
];

async function output(command, args) {
  const env = { ...process.env, ...oneHostEnvironment, LAUNCHED_AT: String(Date.now()) };
  return (await promisify(execFile)(command, args, { env, timeout: TIME_LIMIT_MS })).stdout;
}

const figuresOf = async (job) => JSON.parse(await job);
const prefixed = (prefix, figures) =>
  Object.fromEntries(Object.entries(figures).map(([key, value]) => [prefix + key, value]));

/** Compiles the C baseline into `scratch`, and returns the jobs as `[group, who, run]`. */
export async function jobsFor(vendor, scratch) {
  const floor = join(scratch, `floor-${vendor}`);
  await output(`mpicc.${vendor}`, ['-O2', '-w', join(here, 'baselines/floor.c'), '-o', floor]);

  const launch = (size, ...command) => output(`mpiexec.${vendor}`, ['-n', String(size), ...command]);
  const acrossHosts = async (...command) =>
    prefixed('far_', await figuresOf(output(join(here, '../scripts/two-hosts'), [vendor, '1', '1', ...command])));
  const rank = [process.execPath, join(here, 'rank.js')];
  // Debian's mpi4py belongs to Debian's own Python, and to Open MPI.
  const python = ['/usr/bin/python3', join(here, 'baselines/dispatcher.py')];
  const regionsSeconds = async (size) => {
    const report = await launch(
      size,
      process.execPath,
      join(here, '../packages/test-app'),
      'regions',
      '--out',
      scratch,
    );
    return Number(/Work time: ([\d.]+) s/.exec(report)[1]);
  };

  const jobs = [
    ['messages', 'C', () => figuresOf(launch(2, floor))],
    ['messages', 'mpi4py', () => figuresOf(launch(2, ...python))],
    ['messages', 'ioc', () => figuresOf(launch(2, ...rank, ...TWO_RANKS))],
    ['regions', 'ioc', async () => ({ regions: (await regionsSeconds(1)) / (await regionsSeconds(2)) })],
    ['balance', 'ioc', () => figuresOf(launch(4, ...rank, 'balance'))],
    ['launch', 'ioc', () => figuresOf(launch(16, ...rank, 'launch'))],
    ['two-hosts', 'C', () => acrossHosts(floor)],
    ['two-hosts', 'ioc', () => acrossHosts(...rank, 'latency', 'stream')],
  ];
  return jobs.filter(([, who]) => who !== 'mpi4py' || vendor === 'openmpi');
}
