import childProcess, { type ExecSyncOptions } from 'node:child_process';

/**
 * Calls `work`, and ends the commands that it runs through `execSync` once `limitMs` have passed, which then throws
 * as it does for any failed command. `work` is synchronous, so no other code meets the changed `execSync`.
 */
export function withBoundedCommands<T>(limitMs: number, work: () => T): T {
  const { execSync } = childProcess;
  const deadline = performance.now() + limitMs;
  childProcess.execSync = ((command: string, options?: ExecSyncOptions) => {
    const timeout = Math.max(1, Math.floor(deadline - performance.now()));
    // The time limit ends only the shell. `detached` gives it a process group, by which to end what it started.
    const bounded = { ...options, timeout, killSignal: 'SIGKILL' as const, detached: true };
    try {
      return execSync(command, bounded);
    } catch (error) {
      const { pid } = error as { pid?: number };
      if (pid) endGroup(pid);
      throw error;
    }
  }) as typeof execSync;
  try {
    return work();
  } finally {
    childProcess.execSync = execSync;
  }
}

function endGroup(leader: number): void {
  try {
    process.kill(-leader, 'SIGKILL');
  } catch {
    // Nothing is left of it.
  }
}
