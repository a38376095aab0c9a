// Starts a job, and starts it again on the hosts that still answer when a rank is lost.
import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { commandLine, counted, say } from '../support/text.js';
import { attempt, type Watching } from './attempt.js';
import { type Host, hostsFor, inSlurm, isLocal, spread } from './hosts.js';
import type { Interruption } from './interruption.js';
import { chooseLauncher, type Launcher, type Prefix, sum, withoutLauncher } from './launcher.js';
import { tagOf } from './leftovers.js';
import { Marks, WRAPPER } from './marks.js';
import { rollCall } from './roll-call.js';

const WATCH = new URL('../ranks/watch.js', import.meta.url);

export interface LaunchOptions {
  readonly hosts?: string[];
  readonly launcher?: string;
  readonly restarts: number;
}

export interface Job extends Pick<Watching, 'onLine' | 'graceMs'> {
  /** What Node is given, for a job of so many ranks. */
  nodeArguments(size: number): string[];
  /** Without it, there is one for each core. */
  readonly ranks: number | 'one a host' | undefined;
  /** Where all hosts can write. */
  sharedFolder(): string;
  /** Hears of each loss, once nothing runs any more. Resolves to whether there is work left. */
  onLoss?(wasLost: (ownName: string) => boolean): boolean;
}

export interface Ending {
  readonly kind: 'finished' | 'failed' | 'lost' | 'interrupted';
  readonly code: number;
  readonly log: string;
}

export class Supervisor {
  /** Marks this job's processes, on every host. */
  readonly id = randomUUID();

  private constructor(
    private readonly job: Job,
    private readonly options: LaunchOptions,
    private readonly launcher: Launcher,
    private hosts: readonly Host[],
    private readonly allHosts = hosts.length,
  ) {}

  static async of(job: Job, options: LaunchOptions): Promise<Supervisor> {
    const hosts = hostsFor(options.hosts);
    const isAlone = hosts.every(isLocal) && (job.ranks === 1 || job.ranks === 'one a host');
    const launcher =
      isAlone && options.launcher === undefined ? withoutLauncher : await chooseLauncher(options.launcher);
    return new Supervisor(job, options, launcher, hosts);
  }

  /** Learns what is not known of the hosts, and ends there what is left of an `oldJob`. */
  async callHosts(oldJob: string | undefined, stop: AbortSignal): Promise<void> {
    const { hosts, job } = this;
    const isKnown = inSlurm() || (hosts.every(isLocal) && job.ranks === 'one a host');
    if (oldJob !== undefined || !isKnown) this.hosts = await rollCall(hosts, this.launcher, oldJob, stop);
  }

  /** What would be started, without what only serves to watch it. */
  describe(): string {
    const { words, size } = this.placed(false);
    return commandLine([...words, process.execPath, ...this.job.nodeArguments(size)]);
  }

  async run({ stop, hurry }: Interruption): Promise<Ending> {
    const { job, options } = this;
    for (let restarts = 0; ; restarts++) {
      if (stop.aborted) return { kind: 'interrupted', code: 1, log: '' };
      if (this.hosts.length === 0) return { kind: 'failed', code: 1, log: 'No host answers.' };
      const marks = new Marks(this.hosts.every(isLocal) ? tmpdir() : job.sharedFolder());
      try {
        const { code, log } = await attempt(this.commandFor(marks, restarts > 0), marks, { ...job, stop, hurry });
        const kind = stop.aborted ? 'interrupted' : this.judge(code, marks);
        const ending = { kind, code: Number(marks.names('failed').at(0)?.split(' ')[0] ?? code) || 1, log };
        if (kind === 'finished') return { kind, code: 0, log };
        const [hostsBefore, killed] = [this.hosts.length, marks.names('killed')];
        const goesOn = kind === 'lost' && restarts < options.restarts;
        // Only what comes next needs to know of other hosts. Their ranks end their own programs.
        if (!goesOn && job.onLoss === undefined) this.hosts = this.hosts.filter(isLocal);
        await this.callHosts(this.id, hurry);
        const lostHosts = this.hosts.length < hostsBefore;
        if (kind !== 'lost' || stop.aborted) return stop.aborted ? { ...ending, kind: 'interrupted' } : ending;
        if (!lostHosts && marks.names('started').length === 0) return { ...ending, kind: 'failed' };
        const wasLost = (name: string): boolean =>
          killed.includes(name) ||
          !this.hosts.some(({ ownName }) => ownName === name) ||
          (!lostHosts && killed.length === 0);
        if (job.onLoss?.(wasLost) === false || !goesOn) return ending;
        if (this.hosts.length === 0) continue;
        const where = `${killed.length > 0 ? ` on ${killed.join(', ')}` : ''}`;
        const next = `on ${counted(this.hosts.length, 'host')} (restart ${restarts + 1} of ${options.restarts})`;
        say(`A rank was lost${where}. The job starts again ${next}.`);
      } finally {
        marks.remove();
      }
    }
  }

  private judge(code: number, marks: Marks): Ending['kind'] {
    const [started, finished] = [marks.names('started').length, marks.names('finished').length];
    if (marks.names('killed').length > 0) return 'lost';
    if (marks.names('failed').length > 0) return 'failed';
    // Hosts that share no folder with this one leave no marks.
    if (started !== finished || (started === 0 && (code !== 0 || this.hosts.some(isLocal)))) return 'lost';
    return code === 0 ? 'finished' : started < this.placed(false).size ? 'lost' : 'failed';
  }

  private placed(overlaps: boolean): Prefix & { size: number } {
    const { hosts, job } = this;
    const wholeHosts = job.ranks === 'one a host';
    const asked = inSlurm() && this.options.hosts === undefined ? Number(process.env.SLURM_NTASKS) : NaN;
    const usual = Math.ceil((asked * hosts.length) / this.allHosts) || sum(hosts.map(({ cores = 1 }) => cores));
    const size = wholeHosts ? hosts.length : (job.ranks ?? usual);
    const used = hosts.slice(0, size);
    return { ...this.launcher({ hosts: used, ranks: spread(size, used), wholeHosts, overlaps }), size };
  }

  private commandFor(marks: Marks, overlaps: boolean): Prefix {
    const { words, env, size } = this.placed(overlaps);
    const watch = `${WATCH.href}?${tagOf(this.id)}&${new URLSearchParams({ marks: marks.folder }).toString()}`;
    // Launchers do not agree on how to say which rank was killed.
    const wrapper = this.job.onLoss && size > 1 ? ['/bin/sh', '-c', WRAPPER, marks.folder] : [];
    return {
      words: [...words, ...wrapper, process.execPath, `--import=${watch}`, ...this.job.nodeArguments(size)],
      env,
    };
  }
}
