// Ends what is left of a job on this host. Ranks have the job's tag among their arguments, and pass it on as a variable.
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

/** A rank's programs get SIGTERM as it dies, and SIGKILL 2 s later. */
const GRACE_MS = 3000;
const GIVE_UP_MS = 13_000;

export const JOB_VARIABLE = 'MPI_IOC_JOB';
export const tagOf = (id: string): string => `${JOB_VARIABLE}=${id}`;

function holding(file: 'cmdline' | 'environ', tag: string): number[] {
  const holds = (pid: number): boolean => {
    try {
      return readFileSync(`/proc/${pid}/${file}`).includes(tag);
    } catch {
      return false;
    }
  };
  return readdirSync('/proc')
    .map(Number)
    .filter((pid) => pid > 0 && pid !== process.pid && holds(pid));
}

function signal(pids: readonly number[], name: NodeJS.Signals): void {
  for (const pid of pids) {
    try {
      process.kill(pid, name);
    } catch {
      // It has just ended.
    }
  }
}

/** Resolves to whether all of it is gone. */
export async function endLeftovers(id: string): Promise<boolean> {
  const tag = tagOf(id);
  signal(holding('cmdline', tag), 'SIGTERM');
  for (const start = performance.now(); performance.now() - start < GIVE_UP_MS; await sleep(50)) {
    const left = [...holding('cmdline', tag), ...holding('environ', tag)];
    if (left.length === 0) return true;
    if (performance.now() - start > GRACE_MS) signal(left, 'SIGKILL');
  }
  return false;
}
