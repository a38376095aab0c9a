import { ROOT } from '../protocol/tree.js';
import type { Parts } from './parts.js';
import { setLongTimeout } from './timers.js';

const POLLS_PER_TIMEOUT = 10;
const MAX_RANKS_LISTED = 40;
const SILENT = 'does not answer: it is in synchronous code, or has not called run()';

/** While rank 0 waits for the job to go idle, asks the ranks how they are doing, and reports when none gets anywhere. */
export class StallWatch {
  private readonly statuses = new Map<number, { done: number; doing: string }>();
  private readonly unanswered = new Set<number>();
  private timer: NodeJS.Timeout | undefined;
  private quietPolls = 0;
  private reportAt = POLLS_PER_TIMEOUT;

  /** `awaited` names the call that waits, if one does. */
  constructor(
    private readonly parts: Pick<Parts, 'link' | 'control' | 'ledger' | 'registry' | 'settings'>,
    private readonly awaited: () => string | undefined,
  ) {
    const { control, ledger } = parts;
    control.on('askStatus', () =>
      control.send(ROOT, { kind: 'status', done: ledger.tally().done, doing: this.doing() }),
    );
    control.on('status', (status, source) => {
      if (status.done !== (this.statuses.get(source) ?? status).done) this.restartCount();
      this.statuses.set(source, status);
      this.unanswered.delete(source);
    });
  }

  start(): void {
    if (this.timer !== undefined) return;
    this.restartCount();
    this.timer = setLongTimeout(() => this.poll(), this.parts.settings.stallTimeout / POLLS_PER_TIMEOUT);
  }

  stop(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  private restartCount(): void {
    this.quietPolls = 0;
    this.reportAt = POLLS_PER_TIMEOUT;
  }

  private poll(): void {
    const { link, control } = this.parts;
    const awaited = this.awaited();
    if (awaited === undefined) return this.stop();
    if (++this.quietPolls === this.reportAt) this.report(awaited);
    for (let rank = 0; rank < link.size; rank++) {
      if (!this.unanswered.has(rank)) control.send(rank, { kind: 'askStatus' });
      this.unanswered.add(rank);
    }
    this.timer?.refresh();
  }

  private report(awaited: string): void {
    const { link, settings } = this.parts;
    const seconds = (this.quietPolls * settings.stallTimeout) / POLLS_PER_TIMEOUT / 1000;
    const lines = link.hostNames.flatMap((host, rank) => {
      const doing = this.unanswered.has(rank) ? SILENT : this.statuses.get(rank)?.doing;
      return doing ? [`  rank ${rank} on ${host} ${doing}`] : [];
    });
    const unlisted = lines.splice(MAX_RANKS_LISTED).length;
    if (unlisted > 0) lines.push(`  and ${unlisted} more ranks`);
    console.error(
      [`mpi-ioc: ${awaited} has made no progress for ${seconds} s, and keeps waiting.`, ...lines].join('\n'),
    );
    this.reportAt *= 2;
  }

  private doing(): string {
    const routes = [...this.parts.registry.routes.values()];
    const running = routes
      .filter((route) => route.active > 0)
      .map(({ name, active }) => `'${name}' (${active} running)`);
    const missing = routes.filter((route) => route.unclaimed.length > 0).map(({ name }) => `'${name}'`);
    return [
      ...(running.length > 0 ? [`is in the handler of ${running.join(', ')}`] : []),
      ...(missing.length > 0 ? [`has no handler for ${missing.join(', ')}`] : []),
    ].join(', and ');
  }
}
