// One command at a time works in a folder. Its claim also names its job, so the next can end what a killed one has left.
import { linkSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Refusal } from '../support/refusal.js';
import { readIfThere } from './tasks-file.js';

const RENEW_MS = 400;
/** Longer than a command on another host may be busy with its plan. */
const PATIENCE_MS = 20_000;

interface Holder {
  readonly host: string;
  readonly pid: number;
  /** Tells the process from a later one with its id. */
  readonly since: string | undefined;
  readonly job: string;
  readonly renewals: number;
}

function startOf(pid: number): string | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return fields[0] === 'Z' ? undefined : fields[19];
  } catch {
    return undefined;
  }
}

function holderIn(folder: string): Holder | undefined {
  const text = readIfThere(join(folder, 'claim'))?.toString();
  // A crash of its host may have left it empty.
  return text === undefined ? undefined : (JSON.parse(text || '{}') as Holder);
}

/** On another host it is watched for a renewal, so no two clocks need agree. */
async function isAlive(holder: Holder, folder: string, patienceMs: number): Promise<boolean> {
  if (holder.host === undefined) return false;
  if (holder.host === hostname()) return startOf(holder.pid) === holder.since;
  for (const start = performance.now(); performance.now() - start < patienceMs; await sleep(50)) {
    const now = holderIn(folder);
    if (now?.job !== holder.job || now.renewals !== holder.renewals) return now !== undefined;
  }
  return false;
}

export async function isRunning(folder: string): Promise<boolean> {
  const holder = holderIn(folder);
  return holder !== undefined && isAlive(holder, folder, 3 * RENEW_MS);
}

export class Claim {
  private readonly renewing = setInterval(() => this.renew(), RENEW_MS).unref();
  private renewals = 0;

  private constructor(
    private readonly folder: string,
    private readonly job: string,
  ) {}

  /** `endOldJob` is awaited while the claim still names that job, in case this command is killed too. */
  static async take(folder: string, job: string, endOldJob: (job: string) => Promise<void>): Promise<Claim> {
    const path = join(folder, 'claim');
    const old = holderIn(folder);
    if (old !== undefined) {
      if (await isAlive(old, folder, PATIENCE_MS)) throw inUse(folder, old);
      if (old.job !== undefined) await endOldJob(old.job);
      if (holderIn(folder)?.job === old.job) rmSync(path, { force: true });
    }
    try {
      writeBy(linkSync, folder, job, 0);
    } catch (error) {
      const other = holderIn(folder);
      throw other === undefined ? error : inUse(folder, other);
    }
    return new Claim(folder, job);
  }

  release(): void {
    clearInterval(this.renewing);
    if (holderIn(this.folder)?.job === this.job) rmSync(join(this.folder, 'claim'), { force: true });
  }

  private renew(): void {
    try {
      if (holderIn(this.folder)?.job === this.job) writeBy(renameSync, this.folder, this.job, ++this.renewals);
    } catch {
      // The job meets the same full disk, and reports it.
    }
  }
}

/** `place` gives the whole file its name in one step. */
function writeBy(place: (from: string, to: string) => void, folder: string, job: string, renewals: number): void {
  const draft = join(folder, `claim.${job}`);
  const holder: Holder = { host: hostname(), pid: process.pid, since: startOf(process.pid), job, renewals };
  try {
    writeFileSync(draft, JSON.stringify(holder));
    place(draft, join(folder, 'claim'));
  } finally {
    rmSync(draft, { force: true });
  }
}

function inUse(folder: string, { pid, host }: Holder): Refusal {
  return new Refusal(`${folder} is in use by process ${pid} on ${host}. Wait for that sweep, or give another --out.`);
}
