// The tasks that workers have, in a file beside the journal, so that the next run can name them if this one dies.
// It is not in the journal, since scripts take that file's growth for progress.
// `docs/internals/stored-formats.md` has its layout.
import { closeSync, constants, openSync, readFileSync, rmSync, writeSync } from 'node:fs';
import { unlessThrown } from '../../foundations/support/errors.js';
import type { TaskId } from './identity/task-id.js';

const HEADER = Buffer.from('IOCRUNS\n\x01\0\0\0\0\0\0\0', 'latin1');
const FIRST_SLOTS = 64;

/** Offsets in a slot. */
const enum At {
  Turn = 16,
  /** In how many runs the task is, or was left, in progress. 0 for a free slot. */
  Runs = 20,
  End = 24,
}

export const NO_SLOT = -1;

const keyOf = (digest: string, turn: number): string => `${digest.slice(0, At.Turn)}${turn}`;

/** A table of slots, each known by its offset. No result depends on it, so what cannot be read or written is let go. */
export class InProgress {
  private table: Buffer;
  private end: number;
  private readonly free: number[] = [];
  /** The slots that dead runs have left, and whose inputs this map has not met yet. */
  private readonly left = new Map<string, number>();
  private changedFrom = 0;
  private changedTo: number;
  private file: number | undefined;

  constructor(
    private readonly path: string,
    journalIsNew: boolean,
  ) {
    const found = journalIsNew ? HEADER : contentsOf(path);
    if (found === HEADER) unlessThrown(() => rmSync(path, { force: true }));
    this.end = this.changedTo = found.length - ((found.length - HEADER.length) % At.End);
    const table = (this.table = Buffer.concat([found], this.end + FIRST_SLOTS * At.End));
    for (let slot = HEADER.length; slot < this.end; slot += At.End) {
      if (this.runsOf(slot) === 0) this.free.push(slot);
      else
        this.left.set(keyOf(table.toString('latin1', slot, slot + At.Turn), table.readUInt32LE(slot + At.Turn)), slot);
    }
  }

  /** The task's slot, if a run has died with it in progress. */
  takeLeft({ digest, turn }: TaskId): number {
    if (this.left.size === 0) return NO_SLOT;
    const key = keyOf(digest, turn);
    const slot = this.left.get(key) ?? NO_SLOT;
    this.left.delete(key);
    return slot;
  }

  runsOf(slot: number): number {
    return this.table.readUInt32LE(slot + At.Runs);
  }

  /** Each of these three returns the task's slot from then on. */
  sent(slot: number, { digest, turn }: TaskId): number {
    if (slot !== NO_SLOT) return this.setRuns(slot, this.runsOf(slot) + 1);
    const at = this.free.pop() ?? this.addSlot();
    const { table } = this;
    for (let index = 0; index < At.Turn; index++) table[at + index] = digest.charCodeAt(index);
    table.writeUInt32LE(turn, at + At.Turn);
    return this.setRuns(at, 1);
  }

  /** The task has come back without an outcome. */
  returned(slot: number): number {
    return this.setRuns(slot, this.runsOf(slot) - 1);
  }

  settled(slot: number): number {
    return this.setRuns(slot, 0);
  }

  flush(): void {
    const { changedFrom: from, changedTo: to } = this;
    if (from >= to) return;
    unlessThrown(() => {
      this.file ??= openSync(this.path, constants.O_WRONLY | constants.O_CREAT);
      writeSync(this.file, this.table, from, to - from, from);
      this.changedFrom = this.end;
      this.changedTo = 0;
    });
  }

  close(): void {
    if (HEADER.length + this.free.length * At.End < this.end) this.flush();
    else unlessThrown(() => rmSync(this.path, { force: true }));
    unlessThrown(() => this.file !== undefined && closeSync(this.file));
  }

  private setRuns(slot: number, runs: number): number {
    this.table.writeUInt32LE(runs, slot + At.Runs);
    this.changedFrom = Math.min(this.changedFrom, slot);
    this.changedTo = Math.max(this.changedTo, slot + At.End);
    if (runs > 0) return slot;
    this.free.push(slot);
    return NO_SLOT;
  }

  private addSlot(): number {
    if (this.end + At.End > this.table.length) this.table = Buffer.concat([this.table], 2 * this.table.length);
    return (this.end += At.End) - At.End;
  }
}

function contentsOf(path: string): Buffer {
  const bytes = unlessThrown(() => readFileSync(path));
  return bytes?.subarray(0, HEADER.length).equals(HEADER) ? bytes : HEADER;
}
