import { getSystemErrorName } from 'node:util';
import { Worker } from 'node:worker_threads';
import { housekeepers } from '../../foundations/support/own-timers.js';

export const BEAT_MS = 500;

const enum Cell {
  /** Something has been written since the last sync began. */
  Dirty,
  /** The errno of a sync that failed. */
  Error,
}

// As text, so that it needs no file of its own, which a bundler would lose.
const PROGRAM = `
const { fdatasync, openSync, writeFile } = require('node:fs');
const { journal, claim, cells } = require('node:worker_threads').workerData;
const file = openSync(journal, 'r+');
let beats = 0;
let syncing = false;
function beat() {
  writeFile(claim, String(++beats), { flag: 'r+' }, () => {});
  if (syncing || Atomics.exchange(cells, ${Cell.Dirty}, 0) === 0) return;
  syncing = true;
  fdatasync(file, (error) => {
    syncing = false;
    if (error) Atomics.store(cells, ${Cell.Error}, error.errno);
  });
}
beat();
setInterval(beat, ${BEAT_MS});
`;

/** A thread that syncs the journal and keeps its claim alive, since this one may be in a long handler. */
export class Keeper {
  private readonly cells = new Int32Array(new SharedArrayBuffer(8));
  private readonly thread: Worker;
  private failure: Error | undefined;

  constructor(journal: string, claim: string) {
    // The program's own flags could make it load a loader, or MPI.
    const options = { eval: true, execArgv: [], env: {}, workerData: { journal, claim, cells: this.cells } };
    this.thread = new Worker(PROGRAM, options).on('error', (error: Error) => (this.failure = error));
    this.thread.unref();
    housekeepers.add(this.thread);
  }

  wrote(): void {
    Atomics.store(this.cells, Cell.Dirty, 1);
  }

  /** Throws if something that was written may not have reached the disk. */
  check(): void {
    const errno = Atomics.load(this.cells, Cell.Error);
    if (errno !== 0) throw new Error(`${getSystemErrorName(errno)} while it was synced`);
    if (this.failure) throw this.failure;
  }

  stop(): void {
    void this.thread.terminate();
  }
}
