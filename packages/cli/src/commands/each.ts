import { once } from 'node:events';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Claim } from '../folder/claim.js';
import { settleRunning } from '../folder/losses.js';
import { makeFolder, prepare, type Sweep } from '../folder/prepare.js';
import { countsLine, failureLines, failureSentence } from '../folder/report.js';
import { Status } from '../folder/states.js';
import { TasksFile } from '../folder/tasks-file.js';
import { hostsFor, isLocal } from '../launch/hosts.js';
import { Interruption } from '../launch/interruption.js';
import { type Ending, type Job, type LaunchOptions, Supervisor } from '../launch/supervisor.js';
import type { JobSettings, Tally } from '../support/job-settings.js';
import { ExitCode, Refusal } from '../support/refusal.js';
import { commandLine, counted, duration, lastLines, say } from '../support/text.js';
import { programDigests } from '../tasks/programs.js';
import { filesSource, setSource, tableSource } from '../tasks/sources.js';
import { Tasks } from '../tasks/tasks.js';

const RANK_PROGRAM = fileURLToPath(new URL('../ranks/sweep.js', import.meta.url));
const GRACE_MS = 5000;

export interface EachOptions extends LaunchOptions {
  readonly files?: string[];
  readonly set?: string[];
  readonly table?: string[];
  readonly cores?: string;
  readonly memory?: string;
  readonly gpus?: string;
  readonly hostCores?: number;
  readonly timeout?: number;
  readonly retries: number;
  readonly shell?: boolean;
  readonly out: string;
  readonly keep?: boolean;
  readonly redo?: boolean;
  readonly dryRun?: boolean;
}

export async function each(command: readonly string[], options: EachOptions): Promise<number> {
  const sweep = await sweepOf(command, options);
  let onTally: (tally: Tally) => void = () => {};
  const supervisor = await Supervisor.of(
    jobFor(options, (tally) => onTally(tally)),
    options,
  );
  if (options.dryRun) return printCommands(sweep.tasks, supervisor);

  const { out: folder } = options;
  makeFolder(folder);
  const interruption = new Interruption();
  let oldJob: string | undefined;
  const claim = await Claim.take(folder, supervisor.id, (job) =>
    supervisor.callHosts((oldJob = job), interruption.stop),
  );
  try {
    const states = prepare(folder, sweep, options);
    const doneBefore = states.tally()[Status.Done];
    if (doneBefore > 0)
      say(`${doneBefore} of ${counted(states.count, 'task')} ${doneBefore === 1 ? 'is' : 'are'} done already.`);
    if (doneBefore === states.count) return await conclude(options, undefined, interruption);
    if (oldJob === undefined) await supervisor.callHosts(undefined, interruption.stop);
    const bar = (await import('@mpi-ioc/ioc-core')).progressBar();
    const total = states.count - doneBefore;
    onTally = ({ done, failed }) => bar({ done: done - doneBefore + failed, failed, total });
    return await conclude(options, await supervisor.run(interruption).finally(bar.end), interruption);
  } finally {
    claim.release();
  }
}

async function sweepOf(command: readonly string[], options: EachOptions): Promise<Sweep> {
  const { table = [], set = [], cores, memory, gpus, shell = false } = options;
  const files = options.files && (await filesSource(options.files, options.out));
  const sources = files ? [files] : [];
  for (const path of table) sources.push(await tableSource(path));
  sources.push(...set.map(setSource));
  if (sources.length === 0) throw new Refusal('Give a source of values before the command: --files, --set or --table.');
  const plan = { sources, command, shell, needs: { cores, memory, gpus } };
  const tasks = new Tasks(plan);
  tasks.checkNeeds();
  if (files && tasks.unused.includes('file')) say('The command has no {file}, so it is not told its file.');
  const runsHere = !options.dryRun && hostsFor(options.hosts).some(isLocal);
  return { plan, tasks, files: files?.columns[0], programs: await programDigests(plan, tasks, runsHere) };
}

const readTasks = (folder: string): TasksFile => {
  const file = TasksFile.read(folder);
  if (file === undefined) throw Object.assign(new Error(`${folder} has been removed.`), { code: 'ENOENT' });
  return file;
};

const isFinished = (tally: Record<Status, number>): boolean => tally[Status.Pending] + tally[Status.Running] === 0;

function jobFor({ out, hostCores, timeout, retries }: EachOptions, onTally: (tally: Tally) => void): Job {
  const settings = (size: number): JobSettings => ({ folder: resolve(out), size, hostCores, timeout, retries });
  return {
    nodeArguments: (size) => [RANK_PROGRAM, JSON.stringify(settings(size))],
    ranks: 'one a host',
    graceMs: GRACE_MS,
    sharedFolder: () => out,
    onLine(line) {
      const [, done, failed] = /^\{"done":(\d+),"failed":(\d+)\}$/.exec(line) ?? [];
      if (done !== undefined) onTally({ done: Number(done), failed: Number(failed) });
    },
    onLoss(wasLost) {
      const file = readTasks(out);
      for (const index of settleRunning(file, wasLost)) say(failureSentence(file, index));
      return !isFinished(file.states.tally());
    },
  };
}

async function printCommands(tasks: Tasks, supervisor: Supervisor): Promise<number> {
  const { stdout } = process;
  say(`${counted(tasks.count, 'task')}, by way of: ${supervisor.describe()}`);
  for (let index = 0; index < tasks.count && stdout.writable; index++) {
    const hasRoom = stdout.write(`${commandLine(tasks.commandOf(tasks.valuesOf(index)))}\n`);
    if (!hasRoom && !(await once(stdout, 'drain').catch(() => false))) break;
  }
  return ExitCode.Done;
}

/** Goes by the tasks' states, whatever the launcher has said. */
async function conclude(options: EachOptions, ending: Ending | undefined, interruption: Interruption): Promise<number> {
  const { resultsPath, writeResults } = await import('../folder/results.js');
  const file = readTasks(options.out);
  settleRunning(file, () => false);
  const { states, header } = file;
  const unwritten = await writeResults(file).catch((error: Error) => error);
  const time = duration((Date.now() - header.startedAt) / 1000);
  const counts = `${countsLine(states, false).replace(/, 0 (running|left)/g, '')}, after ${time}.`;
  const failures = failureLines(file, 'first');
  const where = unwritten ? '' : ` See ${resultsPath(options.out)}`;
  console.log([...failures.slice(1), ...(failures.length > 0 ? [''] : []), counts + where].join('\n'));
  if (unwritten) say(`The results could not be written. ${unwritten.message}`);
  const tally = states.tally();
  if (isFinished(tally) && !unwritten) return tally[Status.Failed] > 0 ? ExitCode.SomeFailed : ExitCode.Done;

  if (ending?.kind === 'lost')
    say(`A rank was lost after ${counted(options.restarts, 'restart')}, which is all that --restarts allows.`);
  const log = ending?.kind === 'interrupted' ? [] : lastLines(ending?.log ?? '', 30);
  if (log.length > 0) say(`The job has ended with:\n${log.map((line) => `    ${line}`).join('\n')}`);
  say('The sweep has not finished. To go on, run the same command again.');
  return interruption.exitCode ?? ExitCode.Unfinished;
}
