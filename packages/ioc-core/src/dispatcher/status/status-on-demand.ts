import { performance } from 'node:perf_hooks';
import type { RankStatus } from '../../foundations/protocol/rank-status.js';
import { ROOT } from '../../foundations/protocol/tree.js';
import type { OwnStatus } from './own-status.js';
import { report } from './report.js';
import { Survey } from './survey.js';
import type { Ground } from '../state/ground.js';

/** Reports when rank 0 is in synchronous code. */
const DEPUTY = 1;
/** How long each waits to be asked, before it acts on a signal itself. */
const PATIENCE_MS = { root: 50, deputy: 1000, other: 300 };
/** A question that came this shortly before a signal was for the same one. */
const SAME_SIGNAL_MS = 200;
const ANSWER_MS = 2000;

interface Needs extends Pick<Ground, 'link' | 'phase' | 'control' | 'context' | 'inbox' | 'wake'> {
  readonly ownStatus: OwnStatus;
}

/** Prints the job's status when someone asks: once, whether the signal reaches one rank or all, at once or late. */
export class StatusOnDemand {
  private readonly survey: Survey;
  private state: 'idle' | 'wanted' | 'collecting' = 'idle';
  private timer: NodeJS.Timeout | undefined = undefined;
  private askedAt = -Infinity;

  constructor(private readonly needs: Needs) {
    this.survey = new Survey(needs.link, needs.control);
  }

  wanted(): void {
    const { link, phase } = this.needs;
    if (this.state !== 'idle' || phase.ended) return;
    if (!phase.started) {
      if (link.rank === ROOT) console.error('mpi-ioc: The job has no status yet: rank 0 has not called run().');
      return;
    }
    const since = performance.now() - SAME_SIGNAL_MS;
    const { root, deputy, other } = PATIENCE_MS;
    this.state = 'wanted';
    this.timer = setTimeout(() => this.act(since), link.rank === ROOT ? root : link.rank === DEPUTY ? deputy : other);
  }

  /** Another rank is collecting. */
  asked(): void {
    this.askedAt = performance.now();
  }

  note(rank: number, status: RankStatus): void {
    this.survey.note(rank, status);
    if (this.state === 'collecting' && this.survey.unanswered.size === 0) this.print();
  }

  stop(): void {
    clearTimeout(this.timer);
    this.state = 'idle';
  }

  private act(since: number): void {
    const { link, phase, control, context, inbox, wake } = this.needs;
    // On a busy host, the timer can come before the news of a question that has long arrived.
    context.run(() => inbox.readAhead());
    wake();
    this.state = 'idle';
    if (this.askedAt >= since || phase.ended) return;
    if (link.rank > DEPUTY) return [ROOT, DEPUTY].forEach((rank) => control.send(rank, { kind: 'wantStatus' }));
    this.asked();
    this.survey.askAll('signal');
    if (link.size === 1) return this.print();
    this.state = 'collecting';
    this.timer = setTimeout(() => this.print(), ANSWER_MS);
  }

  private print(): void {
    const { link, phase, ownStatus } = this.needs;
    this.stop();
    this.survey.note(link.rank, ownStatus.take('signal'));
    const headline = `mpi-ioc: Status of the job, which is ${phase.stopping ? 'stopping' : 'running'}:`;
    console.error(report(headline, this.survey, link));
  }
}
