// How each task stands, in records of one size. docs/internals/stored-formats.md has the layout.
import { constants } from 'node:os';

export const STATE_BYTES = 40;
export const DIGEST_BYTES = 12;

export const enum Status {
  Pending,
  Running,
  Done,
  Failed,
}

/** Why a task has failed, where its exit code does not say. */
export const enum Cause {
  Exit,
  Timeout,
  LostRank,
  NoRoom,
}

/** How one attempt went. A finished task's is also its result in the journal. */
export interface Outcome {
  /** Names its output files. */
  readonly serial: number;
  readonly exitCode: number | null;
  readonly signal: string | null;
  readonly milliseconds: number;
  readonly attempts: number;
  readonly host: string;
  readonly hasStdout: boolean;
  readonly hasStderr: boolean;
}

const enum At {
  Serial = 12,
  Status = 16,
  Cause = 17,
  Outputs = 18,
  Deaths = 19,
  ExitCode = 20,
  Signal = 22,
  Attempts = 24,
  Host = 26,
  Milliseconds = 28,
  EndedAt = 32,
}

const SIGNALS: Record<string, number> = constants.signals;

/** A view of one task's record at a time. */
export class States {
  readonly count: number;
  private readonly view: DataView;
  private start = 0;

  /** `hosts` has the names that records refer to. */
  constructor(
    readonly bytes: Buffer,
    readonly hosts: readonly string[],
  ) {
    this.count = bytes.length / STATE_BYTES;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  at(index: number): this {
    this.start = index * STATE_BYTES;
    return this;
  }

  /** The number of tasks with each status. */
  tally(): Record<Status, number> {
    const counts: [number, number, number, number] = [0, 0, 0, 0];
    for (let at = At.Status; at < this.bytes.length; at += STATE_BYTES) counts[this.bytes[at]]++;
    return counts;
  }

  get record(): Buffer {
    return this.bytes.subarray(this.start, this.start + STATE_BYTES);
  }

  get key(): string {
    return this.bytes.toString('hex', this.start, this.start + DIGEST_BYTES);
  }

  get serial(): number {
    return this.view.getUint32(this.start + At.Serial, true);
  }

  set serial(serial: number) {
    this.view.setUint32(this.start + At.Serial, serial, true);
  }

  get status(): Status {
    return this.bytes[this.start + At.Status];
  }

  set status(status: Status) {
    this.bytes[this.start + At.Status] = status;
  }

  get cause(): Cause {
    return this.bytes[this.start + At.Cause];
  }

  /** How often its rank was lost while it ran. */
  get deaths(): number {
    return this.bytes[this.start + At.Deaths];
  }

  set deaths(deaths: number) {
    this.bytes[this.start + At.Deaths] = deaths;
  }

  get exitCode(): number | undefined {
    const stored = this.view.getUint16(this.start + At.ExitCode, true);
    return stored === 0 ? undefined : stored - 1;
  }

  get signal(): string | undefined {
    const number = this.bytes[this.start + At.Signal];
    return number === 0 ? undefined : Object.keys(SIGNALS).find((name) => SIGNALS[name] === number);
  }

  get attempts(): number {
    return this.view.getUint16(this.start + At.Attempts, true);
  }

  get host(): string | undefined {
    const stored = this.view.getUint16(this.start + At.Host, true);
    return stored === 0 ? undefined : this.hosts[stored - 1];
  }

  get seconds(): number | undefined {
    const stored = this.view.getUint32(this.start + At.Milliseconds, true);
    return stored === 0 ? undefined : stored / 1000;
  }

  /** In milliseconds since 1970. */
  get endedAt(): number {
    return this.view.getFloat64(this.start + At.EndedAt, true);
  }

  has(stream: 'stdout' | 'stderr'): boolean {
    return (this.bytes[this.start + At.Outputs] & (stream === 'stdout' ? 1 : 2)) !== 0;
  }

  /** As if it had never begun. */
  reset(): void {
    this.bytes.fill(0, this.start + At.Status, this.start + STATE_BYTES);
  }

  begin(host: string): void {
    const { attempts, deaths } = this;
    this.reset();
    [this.status, this.deaths] = [Status.Running, deaths];
    this.setAttempt(attempts + 1, host);
  }

  note({ serial, exitCode, signal, milliseconds, attempts, host, hasStdout, hasStderr }: Outcome): void {
    const { view, start } = this;
    this.serial = serial;
    this.setAttempt(attempts, host);
    this.noteOutputs(hasStdout, hasStderr);
    view.setUint16(start + At.ExitCode, exitCode === null ? 0 : exitCode + 1, true);
    view.setUint8(start + At.Signal, signal === null ? 0 : SIGNALS[signal]);
    view.setUint32(start + At.Milliseconds, Math.min(Math.ceil(milliseconds), 2 ** 32 - 1), true);
  }

  noteOutputs(hasStdout: boolean, hasStderr: boolean): void {
    this.bytes[this.start + At.Outputs] = Number(hasStdout) | (Number(hasStderr) << 1);
  }

  end(status: Status.Done | Status.Failed, cause = Cause.Exit): void {
    this.status = status;
    this.bytes[this.start + At.Cause] = cause;
    this.view.setFloat64(this.start + At.EndedAt, Date.now(), true);
  }

  private setAttempt(attempts: number, host: string): void {
    this.view.setUint16(this.start + At.Attempts, attempts, true);
    this.view.setUint16(this.start + At.Host, this.hosts.indexOf(host) + 1, true);
  }
}
