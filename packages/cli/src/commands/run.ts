import { accessSync, constants, existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { Interruption } from '../launch/interruption.js';
import { type LaunchOptions, Supervisor } from '../launch/supervisor.js';
import { Refusal } from '../support/refusal.js';
import { counted, say } from '../support/text.js';

/** For a program that saves its state at SIGTERM. Slurm waits as long. */
const GRACE_MS = 30_000;

export interface RunOptions extends LaunchOptions {
  readonly ranks?: number;
  readonly dryRun?: boolean;
}

export async function run(file: string, args: readonly string[], options: RunOptions): Promise<number> {
  if (!existsSync(file)) throw new Refusal(`There is no file ${file}.`);
  // Even a Node that runs TypeScript by itself refuses some of it, such as enums.
  const loader = /\.([cm]?ts|tsx)$/.test(file) ? ['--import', import.meta.resolve('tsx')] : [];
  const nodeArguments = (): string[] => [...loader, '--', file, ...args];
  const job = { nodeArguments, ranks: options.ranks, sharedFolder, onLine: undefined, graceMs: GRACE_MS };
  const supervisor = await Supervisor.of(job, options);
  const interruption = new Interruption();
  await supervisor.callHosts(undefined, interruption.stop);
  if (options.dryRun) {
    console.log(supervisor.describe());
    return 0;
  }
  const { kind, code, log } = await supervisor.run(interruption);
  if (log !== '') say(log);
  const after =
    options.restarts > 0
      ? ` again, after ${counted(options.restarts, 'restart')}.`
      : '. With --restarts, the job starts again.';
  if (kind === 'lost') say(`A rank was lost${after}`);
  return interruption.exitCode ?? code;
}

function sharedFolder(): string {
  try {
    accessSync('.', constants.W_OK);
    return '.';
  } catch {
    return homedir();
  }
}
