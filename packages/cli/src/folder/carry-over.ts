// Gives the tasks of a new plan their states: a task that an earlier run has finished stays so, wherever it now stands.
import { hash } from 'node:crypto';
import { statSync } from 'node:fs';
import type { Tasks } from '../tasks/tasks.js';
import { DIGEST_BYTES, STATE_BYTES, States, Status } from './states.js';

/** Finds records by their digests, in a few bytes for each. */
class DigestIndex {
  private readonly slots: Int32Array;

  constructor(private readonly records: Buffer) {
    this.slots = new Int32Array(2 * (records.length / STATE_BYTES) + 1);
  }

  /** The task that has the digest at `start` of `bytes`, or -1. */
  find(bytes: Buffer, start: number): number {
    return this.slots[this.slotOf(bytes, start)] - 1;
  }

  add(index: number): void {
    this.slots[this.slotOf(this.records, index * STATE_BYTES)] = index + 1;
  }

  private slotOf(bytes: Buffer, start: number): number {
    const { records, slots } = this;
    for (let slot = bytes.readUInt32LE(start) % slots.length; ; slot = (slot + 1) % slots.length) {
      const other = (slots[slot] - 1) * STATE_BYTES;
      let same = 0;
      while (other >= 0 && same < DIGEST_BYTES && records[other + same] === bytes[start + same]) same++;
      if (other < 0 || same === DIGEST_BYTES) return slot;
    }
  }
}

/** `files` are those that `--files` gave, as the first source. */
export function statesFor(
  tasks: Tasks,
  files: readonly string[] | undefined,
  { generation, nextSerial }: { generation: number; nextSerial: number },
  earlier: States | undefined,
): { states: States; nextSerial: number } {
  const bytes = digestsOf(tasks, files, generation);
  const states = new States(bytes, earlier?.hosts ?? []);
  const known = new DigestIndex(earlier?.bytes ?? Buffer.alloc(0));
  for (let index = 0; index < (earlier?.count ?? 0); index++) known.add(index);
  for (let index = 0; index < tasks.count; index++) {
    const found = known.find(bytes, index * STATE_BYTES);
    const state = states.at(index);
    if (earlier === undefined || found < 0) {
      state.serial = nextSerial++;
      continue;
    }
    bytes.set(earlier.at(found).record, index * STATE_BYTES);
    if (state.status === Status.Done) continue;
    const deaths = state.status === Status.Failed ? 0 : state.deaths;
    state.reset();
    state.deaths = deaths;
  }
  return { states, nextSerial };
}

/** A task is known by what it is told, by how its file stands, and by how many equal ones come before it. */
function digestsOf(tasks: Tasks, files: readonly string[] | undefined, generation: number): Buffer {
  const bytes = Buffer.alloc(tasks.count * STATE_BYTES);
  const [seen, repeats] = [new DigestIndex(bytes), new Uint32Array(tasks.count)];
  const tasksAFile = tasks.count / (files?.length ?? 1);
  let stamp = '';
  for (let index = 0; index < tasks.count; index++) {
    if (files !== undefined && index % tasksAFile === 0) stamp = stampOf(files[index / tasksAFile]);
    const values = tasks.valuesOf(index);
    const text = `${generation}\0${stamp}${tasks.toldOf(values)}\0${tasks.commandOf(values).join('\0')}`;
    const write = (turn: number): number =>
      bytes.write(hash('sha256', `${turn}\0${text}`), index * STATE_BYTES, DIGEST_BYTES, 'hex');
    write(0);
    const first = seen.find(bytes, index * STATE_BYTES);
    if (first < 0) seen.add(index);
    else write(++repeats[first]);
  }
  return bytes;
}

function stampOf(file: string): string {
  const { size, mtimeNs } = statSync(file, { bigint: true });
  return `${size} ${mtimeNs}`;
}
