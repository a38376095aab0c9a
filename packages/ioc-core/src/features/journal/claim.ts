// Keeps two jobs from one journal. The kernel's locks are out of Node's reach, and many shared file systems lack them.
//
// A job puts a file of its own into a folder beside the journal, and then looks for others. Of two jobs, at least one
// sees the other. A claim whose job has died is removed by whoever finds it.
import { randomBytes, randomInt } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { onExit } from '../../foundations/support/shared-listeners.js';
import { journalError } from './format.js';
import { BEAT_MS } from './keeper.js';
import { isAlive, ownIdentity, type ProcessIdentity } from './process-identity.js';

/** A job on another host counts as dead once its claim has stayed the same for so long. */
const SILENCE_MS = 10_000;
/** Two jobs that come at the same moment both withdraw, and try again. */
const TRIES = 3;
const NAME = /^(\w*)-(\d+)-(\d*)-\w+@(.*)$/;

interface Rival extends ProcessIdentity {
  readonly path: string;
  readonly host: string;
}

export class Claim {
  readonly path: string;
  private readonly own = ownIdentity();
  private readonly folder: string;
  private forgetExit: (() => void) | undefined = undefined;

  private constructor(journal: string) {
    const { system, pid, started } = this.own;
    this.folder = `${journal}.lock`;
    this.path = join(
      this.folder,
      `${system}-${pid}-${started}-${randomBytes(4).toString('hex')}@${encodeURIComponent(hostname())}`,
    );
  }

  /** `shown` is the journal's path as the program gave it. */
  static async take(journal: string, shown: string): Promise<Claim> {
    const claim = new Claim(journal);
    for (let tries = 1; ; tries++) {
      let rival: Rival | undefined;
      try {
        claim.announce();
        rival = await claim.findLiveRival();
      } catch (error) {
        claim.release();
        // A job that was leaving has just removed the folder.
        if (tries < TRIES && (error as NodeJS.ErrnoException).code === 'ENOENT') continue;
        throw error;
      }
      if (rival === undefined && claim.stands) return claim;
      claim.release();
      if (tries < TRIES) await sleep(randomInt(10, 100));
      else
        throw journalError(shown, `is in use by ${describe(rival)}. Wait for that job to end, or choose another path.`);
    }
  }

  /** False once another job has taken this one for dead, as it may one that was suspended. */
  get stands(): boolean {
    return existsSync(this.path);
  }

  release(): void {
    this.forgetExit?.();
    try {
      rmSync(this.path, { force: true });
      rmdirSync(this.folder);
    } catch {
      // Another job's claim is in there. Ours would do no harm either.
    }
  }

  private announce(): void {
    this.forgetExit = onExit(() => this.release());
    mkdirSync(this.folder, { recursive: true });
    writeFileSync(this.path, '', { flag: 'wx' });
  }

  private async findLiveRival(): Promise<Rival | undefined> {
    const rivals = readdirSync(this.folder).flatMap((name) => {
      const [, system, pid, started, host] = NAME.exec(name) ?? [];
      const other = system !== undefined && name !== basename(this.path);
      return other ? [{ path: join(this.folder, name), system, pid: Number(pid), started, host }] : [];
    });
    const alive = await Promise.all(rivals.map(async (rival) => isAlive(rival, this.own) ?? (await this.beats(rival))));
    for (const [index, { path }] of rivals.entries()) if (!alive[index]) rmSync(path, { force: true });
    return rivals.find((_, index) => alive[index]);
  }

  /** A file's time says nothing: it may be from the clock of a server, or of any host. */
  private async beats({ path }: Rival): Promise<boolean> {
    // Opening a file is what makes NFS fetch it anew.
    const look = (): string | undefined => unlessGone(() => readFileSync(path, 'latin1'));
    const first = look();
    if (first === undefined) return false;
    for (let waited = 0; waited < SILENCE_MS; waited += BEAT_MS) {
      await sleep(BEAT_MS);
      // A third job must not take this one for dead meanwhile.
      writeFileSync(this.path, String(waited), { flag: 'r+' });
      const now = look();
      if (now !== first) return now !== undefined;
    }
    return false;
  }
}

function describe(rival: Rival | undefined): string {
  return rival ? `process ${rival.pid} on ${decodeURIComponent(rival.host)}` : 'another job';
}

function unlessGone<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (['ENOENT', 'ESTALE'].includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  }
}
