// The file `tasks` of a sweep's folder: a line with the version, a line with the plan, and then the state of each task.
import { closeSync, fdatasync, openSync, readFileSync, renameSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { Refusal } from '../support/refusal.js';
import { Combinations, type Plan } from '../tasks/tasks.js';
import { STATE_BYTES, States } from './states.js';

const VERSION = 1;
const SIGNATURE = /^mpi-ioc sweep (\d+)\n/;

export interface Header {
  readonly plan: Plan;
  /** The digest of each program's file, by its name. */
  readonly programs: Readonly<Record<string, string>>;
  /** Part of every task's digest. `--redo` raises it. */
  readonly generation: number;
  readonly nextSerial: number;
  /** When the latest command began, in milliseconds since 1970. */
  readonly startedAt: number;
}

export class TasksFile {
  private descriptor: number | undefined;
  private isSyncing = false;

  private constructor(
    readonly folder: string,
    readonly header: Header,
    readonly states: States,
    private readonly statesStart: number,
  ) {}

  /** `onStates` hears how the tasks stand before their values are parsed, which takes seconds for a large table. */
  static read(folder: string, onStates?: (states: States, startedAt: number) => void): TasksFile | undefined {
    const path = join(folder, 'tasks');
    const bytes = readIfThere(path);
    if (bytes === undefined) return undefined;
    const [signature, version] = SIGNATURE.exec(bytes.toString('latin1', 0, 32)) ?? [];
    if (signature === undefined) return undefined;
    if (Number(version) > VERSION) throw new Refusal(`${folder} is from a later release of mpi-ioc. Use that one.`);
    const start = bytes.indexOf('\n', signature.length) + 1;
    try {
      const states = new States(bytes.subarray(start), hostsIn(folder));
      const startedAt = /"startedAt":(\d+)\}\n$/.exec(bytes.toString('latin1', start - 40, start))?.[1];
      if (startedAt === undefined || !Number.isInteger(states.count)) throw new Error('It is not whole.');
      onStates?.(states, Number(startedAt));
      const header = JSON.parse(bytes.toString('utf8', signature.length, start)) as Header;
      if (states.count !== new Combinations(header.plan.sources).count) throw new Error('Its length is wrong.');
      return new TasksFile(folder, header, states, start);
    } catch (cause) {
      throw new Refusal(`${path} is damaged. Restore it, or give another --out. ${(cause as Error).message}`);
    }
  }

  /** In one step, so `status` sees the old file or the new. */
  static replace(folder: string, { startedAt, ...rest }: Header, states: States): void {
    const draft = join(folder, 'tasks.new');
    try {
      writeFileSync(draft, `mpi-ioc sweep ${VERSION}\n${JSON.stringify({ ...rest, startedAt })}\n`);
      writeFileSync(draft, states.bytes, { flag: 'a', flush: true });
      renameSync(draft, join(folder, 'tasks'));
    } finally {
      rmSync(draft, { force: true });
    }
  }

  /** Writes one task's state in its place. */
  save(index: number): void {
    this.descriptor ??= openSync(join(this.folder, 'tasks'), 'r+');
    const start = index * STATE_BYTES;
    writeSync(this.descriptor, this.states.bytes, start, STATE_BYTES, this.statesStart + start);
  }

  /** So that other hosts of a shared file system see the states. The journal is what keeps results safe. */
  syncSoon(): void {
    if (this.descriptor === undefined || this.isSyncing) return;
    this.isSyncing = true;
    fdatasync(this.descriptor, () => (this.isSyncing = false));
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}

export function readIfThere(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'EISDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  }
}

function hostsIn(folder: string): string[] {
  return readIfThere(join(folder, 'hosts'))?.toString().split('\n').slice(0, -1) ?? [];
}

/** Lets states refer to these hosts. */
export function addHosts(folder: string, names: readonly string[]): void {
  const known = hostsIn(folder);
  const all = [...new Set([...known, ...names])];
  if (all.length === known.length) return;
  writeFileSync(join(folder, 'hosts.new'), `${all.join('\n')}\n`, { flush: true });
  renameSync(join(folder, 'hosts.new'), join(folder, 'hosts'));
}

/** Within the sweep's folder. No folder gets more than 2,000 entries. */
export function outputPath(serial: number, stream: 'stdout' | 'stderr'): string {
  const millions = serial < 1e6 ? '' : `${Math.floor(serial / 1e6)}m/`;
  return `output/${millions}${Math.floor(serial / 1000) % 1000}/${serial}.${stream === 'stdout' ? 'out' : 'err'}`;
}
