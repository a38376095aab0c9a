// Makes a folder ready for a run of a plan, or refuses to.
import { mkdirSync, readdirSync, statSync } from 'node:fs';
import { Refusal } from '../support/refusal.js';
import { commandLine, counted } from '../support/text.js';
import { Combinations, type Plan, type Tasks } from '../tasks/tasks.js';
import { statesFor } from './carry-over.js';
import { type States, Status } from './states.js';
import { TasksFile } from './tasks-file.js';

/** What a command that was killed at once may have left, and what a new file system has. */
const HARMLESS = /^(claim(\..*)?|tasks\.new|lost\+found)$/;

export interface Sweep {
  readonly plan: Plan;
  readonly tasks: Tasks;
  readonly files: readonly string[] | undefined;
  readonly programs: Readonly<Record<string, string>>;
}

export function makeFolder(folder: string): void {
  try {
    makeIfFree(folder);
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw new Refusal(`The folder ${folder} cannot be made. Give another --out. ${(error as Error).message}`);
  }
}

function makeIfFree(folder: string): void {
  const stats = statSync(folder, { throwIfNoEntry: false });
  const isFree = !stats || (stats.isDirectory() && readdirSync(folder).every((name) => HARMLESS.test(name)));
  if (!isFree && TasksFile.read(folder) === undefined)
    throw new Refusal(`${folder} holds something else than a sweep. Give another --out.`);
  mkdirSync(folder, { recursive: true });
}

export function prepare(folder: string, sweep: Sweep, { keep, redo }: { keep?: boolean; redo?: boolean }): States {
  const { plan, tasks, files, programs } = sweep;
  const earlier = TasksFile.read(folder);
  if (earlier !== undefined) checkIsSameSweep(earlier, sweep);
  if (earlier !== undefined && !keep && !redo) checkPrograms(earlier, programs);
  const { generation: last = 0, nextSerial: firstSerial = 1 } = earlier?.header ?? {};
  const generation = redo ? last + 1 : last;
  const { states, nextSerial } = statesFor(tasks, files, { generation, nextSerial: firstSerial }, earlier?.states);
  // The journal still has the results of programs that this plan does not name.
  const known = { ...(redo ? {} : earlier?.header.programs), ...programs };
  TasksFile.replace(folder, { plan, programs: known, generation, nextSerial, startedAt: Date.now() }, states);
  return states;
}

/** A command may change and sources may grow. With another program and other names, little speaks for one sweep. */
function checkIsSameSweep({ folder, header: { plan: old } }: TasksFile, { plan, tasks }: Sweep): void {
  const programOf = ({ command }: Plan): string => command[0].split(' ')[0];
  const sharesName = new Combinations(old.sources).names.some((name) => tasks.names.includes(name));
  if (sharesName || programOf(old) === programOf(plan)) return;
  throw new Refusal(`${folder} holds another sweep, of ${commandLine(old.command)}. Give another --out.`);
}

function checkPrograms({ header, states }: TasksFile, programs: Sweep['programs']): void {
  const changed = Object.keys(programs).find((name) => (header.programs[name] ?? programs[name]) !== programs[name]);
  const done = states.tally()[Status.Done];
  if (changed === undefined || done === 0) return;
  const remedy = 'Give --keep to keep their results, or --redo to run them again.';
  throw new Refusal(`${changed} has changed since it finished ${counted(done, 'task')}. ${remedy}`);
}
