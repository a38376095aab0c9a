// Tells one process from all others, across hosts, reboots and containers.
import { hash } from 'node:crypto';
import { readFileSync, readlinkSync } from 'node:fs';

export interface ProcessIdentity {
  /** Equal for processes that share their process ids. Empty where the system does not say. */
  readonly system: string;
  readonly pid: number;
  /** In the kernel's ticks. A process id may be used again, but not with the same start. */
  readonly started: string;
}

export function ownIdentity(): ProcessIdentity {
  const { pid } = process;
  try {
    // Otherwise this /proc is another namespace's.
    if (readlinkSync('/proc/self') !== String(pid)) return { system: '', pid, started: '' };
    const system = readFileSync('/proc/sys/kernel/random/boot_id', 'latin1') + readlinkSync('/proc/self/ns/pid');
    return { system: hash('sha256', system).slice(0, 16), pid, started: startOf(pid) ?? '' };
  } catch {
    return { system: '', pid, started: '' };
  }
}

/** Undefined where this process cannot tell. */
export function isAlive(other: ProcessIdentity, own: ProcessIdentity): boolean | undefined {
  if (own.system === '' || other.system !== own.system) return undefined;
  try {
    return startOf(other.pid) === other.started;
  } catch {
    // /proc may hide other users' processes, but a signal of 0 finds them.
    return exists(other.pid) ? undefined : false;
  }
}

/** Nothing for a process that has ended, and that its parent has not yet waited for. */
function startOf(pid: number): string | undefined {
  const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
  // Counted from the state, since the name before it may hold spaces.
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return fields[0] === 'Z' ? undefined : fields[19];
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}
