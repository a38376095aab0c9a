import { createRequire } from 'node:module';
import { deserialize } from 'node:v8';
import { IocError } from '../errors.js';
import type { RankInfo } from '../ioc.js';
import { ROOT } from '../protocol/tree.js';
import type { Parts } from './parts.js';

let ownRelease: string | undefined;

function release(): string {
  return (ownRelease ??= (createRequire(import.meta.url)('../../package.json') as { version: string }).version);
}

/** The roll call: every rank says that it runs, or that it has left. */
export class Startup {
  readonly capabilitiesCallbacks: ((info: RankInfo) => unknown)[] = [];
  readonly startupCallbacks: ((ranks: readonly RankInfo[]) => unknown)[] = [];
  /** On rank 0: the startup callbacks have been called. */
  called = false;
  private readonly ranks: RankInfo[] = [];
  private readonly callbacksSettled: Promise<void>[] = [];

  /** On rank 0, `onStarted` gets a promise that the callbacks have settled. */
  constructor(
    private readonly parts: Pick<Parts, 'link' | 'control' | 'failures' | 'tracer'>,
    private readonly onStarted: (settled: Promise<unknown>) => void,
  ) {
    const { control, failures, link } = parts;
    control.on('hello', (hello, source) => this.greet(source, hello.release, hello.capabilities));
    control.on('left', (_, source) => {
      const message =
        `Rank ${source} on ${link.hostNames[source]} closed or ended without calling run(). ` +
        'Either every rank runs, or none does.';
      failures.fatal('to start', new IocError('ERR_IOC_RANK_LEFT', message));
    });
  }

  report(capabilities: Buffer): void {
    this.parts.control.send(ROOT, { kind: 'hello', release: release(), capabilities: capabilities.toString('base64') });
  }

  /** Tells the next rank round the ring. Unless all leave, one that leaves is followed by one that runs. */
  leave(): void {
    const { control, link } = this.parts;
    if (link.size > 1) control.send((link.rank + 1) % link.size, { kind: 'left' });
  }

  private greet(rank: number, theirRelease: string, capabilities: string): void {
    const { link, failures, tracer } = this.parts;
    const host = link.hostNames[rank];
    if (theirRelease !== release()) {
      const message =
        `Rank ${rank} on ${host} runs ioc-core ${theirRelease}, and rank 0 runs ${release()}. ` +
        'Install one release on every host.';
      return failures.fatal('to start', new IocError('ERR_IOC_RELEASE_MISMATCH', message));
    }
    tracer.enlist(rank);
    const info: RankInfo = { rank, host, capabilities: deserialize(Buffer.from(capabilities, 'base64')) };
    this.ranks.push(info);
    this.callbacksSettled.push(failures.call('onCapabilities', this.capabilitiesCallbacks, info, rank));
    if (this.ranks.length < link.size || failures.failed) return;

    this.called = true;
    this.ranks.sort((a, b) => a.rank - b.rank);
    this.callbacksSettled.push(failures.call('onStartup', this.startupCallbacks, this.ranks, ROOT));
    this.onStarted(Promise.all(this.callbacksSettled.splice(0)));
  }
}
