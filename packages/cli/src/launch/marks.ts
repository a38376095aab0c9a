// How the ranks of one attempt tell the command how they have ended, since a launcher's exit code cannot be trusted.
// A mark is an empty file, which even a full disk may take.
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** `failed`: by the program's own doing. `bereft`: because another rank is missing. `killed`: seen from its wrapper. */
export type Mark = 'started' | 'finished' | 'failed' | 'bereft' | 'killed';

const MARKS: readonly Mark[] = ['started', 'finished', 'failed', 'bereft', 'killed'];

/** For `sh -c`, with the marks' folder as its name. The launcher ends the other ranks' wrappers before they can mark. */
export const WRAPPER = '"$@"; code=$?; [ $code -le 128 ] || : >"$0/killed/$(uname -n)"; exit $code';

/** What a rank may throw because of another's death. */
const OF_A_LOSS = ['ERR_MPI_RANK_LEFT', 'ERR_MPI_START_TIMEOUT', 'ERR_MPI_CALL_FAILED'];

export function tellsOfLoss(thrown: unknown, depth = 0): boolean {
  if (!(thrown instanceof Error) || depth > 8) return false;
  return OF_A_LOSS.includes((thrown as NodeJS.ErrnoException).code ?? '') || tellsOfLoss(thrown.cause, depth + 1);
}

export function leaveMark(folder: string, mark: Mark, name: string): void {
  try {
    writeFileSync(join(folder, mark, name), '');
  } catch {
    // This host does not share the folder.
  }
}

export class Marks {
  readonly folder: string;

  constructor(parent: string) {
    this.folder = mkdtempSync(resolve(parent, '.mpi-ioc-'));
    for (const mark of MARKS) mkdirSync(join(this.folder, mark));
  }

  names(mark: Mark): string[] {
    try {
      return readdirSync(join(this.folder, mark));
    } catch {
      return [];
    }
  }

  remove(): void {
    try {
      rmSync(this.folder, { recursive: true, force: true });
    } catch {
      // A rank that we cannot reach is still marking.
    }
  }
}
