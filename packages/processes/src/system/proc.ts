// What Linux says of processes. One may end at any moment, and other systems have no /proc.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';

const O_CLOEXEC = 0o2000000;
/** Far too short for the system to give a process's id to another. */
const MEMORY_MS = 1000;
/** On a busy host, other programs' processes may end during every listing. */
const MOST_LISTINGS = 50;

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

const numbersIn = (folder: string): number[] =>
  (attempt(() => readdirSync(folder)) ?? []).map(Number).filter(Number.isInteger);
const textOf = (path: string): string => attempt(() => readFileSync(path, 'utf8')) ?? '';

/** This process's descriptors that a child would get without being given them. */
export function inheritedDescriptors(): number[] {
  return numbersIn('/proc/self/fd').filter((descriptor) => {
    const flags = /^flags:\s*(\d+)/m.exec(textOf(`/proc/self/fdinfo/${descriptor}`));
    return flags !== null && (parseInt(flags[1], 8) & O_CLOEXEC) === 0;
  });
}

/**
 * Has the out-of-memory killer take this process before it takes a rank. What it starts from now on inherits that, but a
 * script may have started its solver already. Other tasks' children would then be taken before the one that has the memory.
 */
export function offerToOomKiller(pid: number): void {
  attempt(() => writeFileSync(`/proc/${pid}/oom_score_adj`, '1000'));
  for (const child of textOf(`/proc/${pid}/task/${pid}/children`).match(/\d+/g) ?? []) offerToOomKiller(Number(child));
}

function statusOf(pid: number): { group: number; session: number; alive: boolean } | undefined {
  const stat = textOf(`/proc/${pid}/stat`);
  if (stat === '') return undefined;
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ', 18);
  const [state, , group, session] = fields;
  const threads = Number(fields[17]);
  // One that is being removed has lost its group and its session.
  if (threads === 0) return undefined;
  // The state is that of the first thread, which need not be the last to end.
  return { group: Number(group), session: Number(session), alive: state !== 'Z' || threads > 1 };
}

/** Each process's session at the last look, so that short programs do not each pay for reading about a whole host. */
let seen = { at: 0, sessions: new Map<number, number>() };

/** The process groups of a session that have a live member. */
export function groupsIn(session: number): Set<number> {
  const at = Date.now();
  const known = Math.abs(at - seen.at) < MEMORY_MS ? seen.sessions : undefined;
  const [sessions, groups] = [new Map<number, number>(), new Set<number>()];
  // A process that ends between the listing and its turn may leave a child that was not listed.
  let inDoubt = true;
  for (let listings = 0; inDoubt && groups.size === 0 && listings < MOST_LISTINGS; listings++) {
    inDoubt = false;
    for (const pid of numbersIn('/proc').filter((listed) => !sessions.has(listed))) {
      const remembered = known?.get(pid) ?? session;
      sessions.set(pid, remembered);
      if (remembered !== session) continue;
      const status = statusOf(pid);
      sessions.set(pid, status?.session ?? NaN);
      if (status && status.session !== session) continue;
      if (status?.alive) groups.add(status.group);
      else inDoubt = true;
    }
  }
  seen = { at, sessions };
  return groups;
}

/** Whether some process has this id, whoever's it is. */
export function isInUse(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** A group may have ended, or belong to another user by now. */
export function signalGroups(groups: Iterable<number>, signal: NodeJS.Signals): void {
  for (const group of groups) attempt(() => process.kill(-group, signal));
}
