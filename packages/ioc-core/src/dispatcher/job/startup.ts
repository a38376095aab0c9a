import { deserialize } from 'node:v8';
import type { RankInfo } from '../../foundations/api/ioc.js';
import type { ControlMessageOf } from '../../foundations/protocol/control-messages.js';
import { ROOT } from '../../foundations/protocol/tree.js';
import { capitalized, nameRank, nameRanks, rankAsSubject } from '../../foundations/transport/rank-names.js';
import { seconds } from '../status/report.js';
import { IocError } from '../../foundations/support/errors.js';
import { RELEASE } from '../../foundations/support/release.js';
import { OwnTimer } from '../../foundations/support/own-timers.js';
import type { Ground } from '../state/ground.js';

const SLOW_START_MS = 30_000;
/** Speaks up if it is rank 0 that the start waits for. */
const DEPUTY = 1;

interface Needs extends Pick<Ground, 'tracer' | 'link' | 'phase' | 'failures' | 'control' | 'traceCollector'> {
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
  private hasMain = false;
  private timer: OwnTimer | undefined = undefined;
  private readonly ranks: RankInfo[] = [];
  private readonly callbacksSettled: Promise<void>[] = [];

  constructor(private readonly needs: Needs) {}

  report(hasMain: boolean): void {
    this.hasMain = hasMain;
    const { link, control, tracer } = this.needs;
    const capabilities = this.needs.capabilities.toString('base64');
    if (link.rank <= DEPUTY) this.timer = new OwnTimer(() => this.reportSlowStart(), SLOW_START_MS);
    control.send(ROOT, { kind: 'hello', release: RELEASE, capabilities, hasMain, trace: tracer.format });
  }

  /** There is nothing more to wait for. */
  stopWaiting(): void {
    this.timer?.stop();
  }

  /** Tells the next rank round the ring. Unless all leave, one that leaves is followed by one that runs. */
  leave(): void {
    const { control, link } = this.needs;
    if (link.size > 1) control.send((link.rank + 1) % link.size, { kind: 'left' });
  }

  rankLeft(rank: number): void {
    const { link, failures } = this.needs;
    const message =
      `${rankAsSubject(rank, link)} closed or ended without calling run(). ` + 'Either every rank runs, or none does.';
    failures.fatal('to start', new IocError('ERR_IOC_RANK_LEFT', message));
  }

  greet(rank: number, { release: theirRelease, capabilities, hasMain, trace }: ControlMessageOf<'hello'>): void {
    const { link, phase, failures, control, tracer, traceCollector, onStarted } = this.needs;
    const host = link.hostNames[rank];
    if (theirRelease !== RELEASE) {
      const message =
        `${rankAsSubject(rank, link)} runs ioc-core ${theirRelease}, and rank 0 runs ${RELEASE}. ` +
        'Install one release on every host.';
      return failures.fatal('to start', new IocError('ERR_IOC_RELEASE_MISMATCH', message));
    }
    if (hasMain !== this.hasMain) {
      const [passed, omitted] = (hasMain ? [rank, ROOT] : [ROOT, rank]).map((each) => nameRank(each, link));
      const message = `${capitalized(passed)} passed a function to run(), and ${omitted} did not. Every rank passes one, or none does.`;
      return failures.fatal('to start', new IocError('ERR_IOC_COLLECTIVE', message));
    }
    if (rank === DEPUTY) control.send(rank, { kind: 'welcome' });
    traceCollector.enlist(rank, trace);
    const info: RankInfo = { rank, host, capabilities: deserialize(Buffer.from(capabilities, 'base64')) };
    this.ranks.push(info);
    this.callbacksSettled.push(failures.call('onCapabilities', this.capabilitiesCallbacks, info, rank));
    if (this.ranks.length < link.size || phase.failed) return;

    this.called = true;
    this.stopWaiting();
    this.ranks.sort((a, b) => a.rank - b.rank);
    this.callbacksSettled.push(
      tracer.program(false, () => failures.call('onStartup', this.startupCallbacks, this.ranks, ROOT)),
    );
    onStarted(Promise.all(this.callbacksSettled.splice(0)));
  }

  private reportSlowStart(): void {
    const { rank, hostNames } = this.needs.link;
    const running = new Set(this.ranks.map((info) => info.rank));
    const missing = rank === ROOT ? [...hostNames.keys()].filter((other) => !running.has(other)) : [ROOT];
    const waited = `has waited ${seconds(SLOW_START_MS)} for ${nameRanks(missing, this.needs.link)} to call run()`;
    console.error(`mpi-ioc: The start ${waited}, and keeps waiting.`);
  }
}
