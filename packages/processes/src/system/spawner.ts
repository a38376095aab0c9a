// The rank's end of mpi-ioc-spawner, whose frames.h has the same kinds and head.
import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { spawnerPath } from '@mpi-ioc/mpi-native/spawner';

export const enum Kind {
  Input,
  Run,
  End,
  Stdout,
  Stderr,
  Started,
  NotStarted,
  Exited,
  Gone,
}

const HEAD_BYTES = 12;
const NO_SPAWNER =
  '@mpi-ioc/mpi-native has no mpi-ioc-spawner for this system. If the program is bundled, leave that package out of ' +
  'the bundle. Otherwise install g++, make and python3 on Linux, and run `npm rebuild @mpi-ioc/mpi-native --ignore-scripts=false`';

export interface Listener {
  hear(kind: Kind, payload: Buffer): void;
  /** The spawner could not start, or has been killed. */
  lose(error: Error): void;
}

let shared: Spawner | undefined;

/** A small process that starts programs, and ends them when this process is gone. */
export class Spawner {
  readonly process: ChildProcess;
  private readonly listeners = new Map<number, Listener>();
  private lastId = 0;
  private holds = 0;
  private unread: Buffer = Buffer.alloc(0);

  /** One `withChannel` is for a single child, to which it hands the other end of `channel` as descriptor 3. */
  constructor(withChannel: boolean) {
    const path = spawnerPath();
    if (path === undefined) throw new Error(NO_SPAWNER);
    this.process = spawn(path, withChannel ? ['channel'] : [], {
      stdio: ['pipe', 'pipe', 'ignore', withChannel ? 'pipe' : 'ignore'],
      detached: true,
      cwd: '/',
      env: {},
    });
    this.process.on('error', (error) => this.lose(error));
    this.process.stdin?.on('error', () => {});
    this.process.stdout
      ?.on('data', (chunk: Buffer) => this.read(chunk))
      .on('close', () => this.lose(new Error('the process that watches over it, mpi-ioc-spawner, was killed')));
    // Bun counts each ref, and its pipes start with one.
    this.keepAlive(false);
  }

  /** There is none if the spawner could not start. */
  get channel(): Socket | undefined {
    return (this.process.stdio?.[3] ?? undefined) as Socket | undefined;
  }

  static shared(): Spawner {
    return (shared ??= new Spawner(false));
  }

  /** Gives the id of a new program. */
  add(listener: Listener): number {
    this.lastId = (this.lastId + 1) >>> 0;
    this.listeners.set(this.lastId, listener);
    return this.lastId;
  }

  /** The payload is copied. */
  send(id: number, kind: Kind, payload: Uint8Array = new Uint8Array(0)): void {
    const head = Uint32Array.of(payload.length, id, kind);
    this.process.stdin?.write(Buffer.concat([new Uint8Array(head.buffer), payload]));
  }

  /** It keeps this process alive while it has more holds than releases. */
  hold(change: 1 | -1): void {
    if ((this.holds += change) === (change > 0 ? 1 : 0)) this.keepAlive(change > 0);
  }

  private keepAlive(keeps: boolean): void {
    const { process: child } = this;
    for (const handle of [child, child.stdout as Socket | undefined, this.channel]) {
      // Under Bun, not every pipe has these.
      if (keeps) handle?.ref?.();
      else handle?.unref?.();
    }
  }

  private read(chunk: Buffer): void {
    let bytes = this.unread.length === 0 ? chunk : Buffer.concat([this.unread, chunk]);
    for (let end; bytes.length >= HEAD_BYTES && (end = HEAD_BYTES + bytes.readUInt32LE(0)) <= bytes.length;) {
      const [id, kind] = [bytes.readUInt32LE(4), bytes.readUInt32LE(8)];
      this.listeners.get(id)?.hear(kind, bytes.subarray(HEAD_BYTES, end));
      if (kind === Kind.Gone || kind === Kind.NotStarted) this.listeners.delete(id);
      bytes = bytes.subarray(end);
    }
    this.unread = bytes;
  }

  private lose(error: Error): void {
    if (shared === this) shared = undefined;
    for (const listener of this.listeners.values()) listener.lose(error);
    this.listeners.clear();
  }
}
