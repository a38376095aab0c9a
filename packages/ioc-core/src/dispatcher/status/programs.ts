import { subscribe } from 'node:diagnostics_channel';
import type { Parent } from '../../foundations/api/task-port.js';
import { currentHandler } from '../calls/task-context.js';

const owners = new Map<unknown, Parent>();

// @mpi-ioc/processes says when a child begins to work, and when it no longer does.
subscribe('mpi-ioc:child', (news) => {
  const { process: child, busy } = news as { process: unknown; busy: boolean };
  const owner = currentHandler();
  if (!busy) owners.delete(child);
  else if (owner !== undefined) owners.set(child, owner);
});

// It asks how many threads a child is to start.
subscribe('mpi-ioc:task-cores', (answer) => {
  (answer as { cores: number | undefined }).cores = currentHandler()?.cores || undefined;
});

/** Whether `runProgram` or `isolated` is doing the work of a running task of this process. */
export function anyTaskRunsAProgram(): boolean {
  for (const { level, ended } of owners.values()) if (level > 0 && !ended) return true;
  return false;
}
