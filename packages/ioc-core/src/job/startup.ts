import { createRequire } from 'node:module';
import { deserialize } from 'node:v8';
import type { RankInfo } from '../api/ioc.js';
import type { ControlMessageOf } from '../protocol/control-messages.js';
import { ROOT } from '../protocol/tree.js';
import type { Failures } from '../state/failures.js';
import type { Phase } from '../state/phase.js';
import { IocError } from '../support/errors.js';
import type { TraceCollector } from '../trace/trace-collector.js';
import type { Link } from '../transport/transport.js';
import type { Control } from '../wire/control.js';

let ownRelease: string | undefined;

function release(): string {
  return (ownRelease ??= (createRequire(import.meta.url)('../../package.json') as { version: string }).version);
}

interface Needs {
  readonly link: Link;
  readonly phase: Phase;
  readonly failures: Failures;
  readonly control: Control;
  readonly traceCollector: TraceCollector;
  /** This rank's, serialized. */
  readonly capabilities: Buffer;
  /** On rank 0: gets a promise that the startup callbacks have settled. */
  readonly onStarted: (settled: Promise<unknown>) => void;
}

/** Every rank says that it runs, or that it has left. */
export class Startup {
  readonly capabilitiesCallbacks: ((info: RankInfo) => unknown)[] = [];
  readonly startupCallbacks: ((ranks: readonly RankInfo[]) => unknown)[] = [];
  /** On rank 0: the startup callbacks have been called. */
  called = false;
  private readonly ranks: RankInfo[] = [];
  private readonly callbacksSettled: Promise<void>[] = [];

  constructor(private readonly needs: Needs) {}

  report(): void {
    const { control, capabilities } = this.needs;
    control.send(ROOT, { kind: 'hello', release: release(), capabilities: capabilities.toString('base64') });
  }

  /** Tells the next rank round the ring. Unless all leave, one that leaves is followed by one that runs. */
  leave(): void {
    const { control, link } = this.needs;
    if (link.size > 1) control.send((link.rank + 1) % link.size, { kind: 'left' });
  }

  rankLeft(rank: number): void {
    const { link, failures } = this.needs;
    const message =
      `Rank ${rank} on ${link.hostNames[rank]} closed or ended without calling run(). ` +
      'Either every rank runs, or none does.';
    failures.fatal('to start', new IocError('ERR_IOC_RANK_LEFT', message));
  }

  greet(rank: number, { release: theirRelease, capabilities }: ControlMessageOf<'hello'>): void {
    const { link, phase, failures, traceCollector, onStarted } = this.needs;
    const host = link.hostNames[rank];
    if (theirRelease !== release()) {
      const message =
        `Rank ${rank} on ${host} runs ioc-core ${theirRelease}, and rank 0 runs ${release()}. ` +
        'Install one release on every host.';
      return failures.fatal('to start', new IocError('ERR_IOC_RELEASE_MISMATCH', message));
    }
    traceCollector.enlist(rank);
    const info: RankInfo = { rank, host, capabilities: deserialize(Buffer.from(capabilities, 'base64')) };
    this.ranks.push(info);
    this.callbacksSettled.push(failures.call('onCapabilities', this.capabilitiesCallbacks, info, rank));
    if (this.ranks.length < link.size || phase.failed) return;

    this.called = true;
    this.ranks.sort((a, b) => a.rank - b.rank);
    this.callbacksSettled.push(failures.call('onStartup', this.startupCallbacks, this.ranks, ROOT));
    onStarted(Promise.all(this.callbacksSettled.splice(0)));
  }
}
