import type { Registry } from '../delivery/registry.js';
import type { ControlMessageOf } from '../protocol/control-messages.js';
import { ROOT } from '../protocol/tree.js';
import type { Counters } from '../state/counters.js';
import { setLongTimeout } from '../support/timers.js';
import type { Link } from '../transport/transport.js';
import type { Control } from '../wire/control.js';

const POLLS_PER_TIMEOUT = 10;
const MAX_RANKS_LISTED = 40;
const SILENT = 'does not answer: it is in synchronous code, or has not called run()';

interface Needs {
  readonly link: Link;
  readonly counters: Counters;
  readonly control: Control;
  readonly registry: Registry;
  readonly stallTimeout: number;
  /** Names the call that waits, if one does. */
  readonly awaited: () => string | undefined;
}

/** While rank 0 waits for the job to go idle, asks the ranks how they are doing, and reports when none gets anywhere. */
export class StallWatch {
  private readonly statuses = new Map<number, { done: number; doing: string }>();
  private readonly unanswered = new Set<number>();
  private timer: NodeJS.Timeout | undefined;
  private quietPolls = 0;
  private reportAt = POLLS_PER_TIMEOUT;

  constructor(private readonly needs: Needs) {}

  sendStatus(): void {
    const { control, counters } = this.needs;
    control.send(ROOT, { kind: 'status', done: counters.tally().done, doing: this.doing() });
  }

  noteStatus(source: number, status: ControlMessageOf<'status'>): void {
    if (status.done !== (this.statuses.get(source) ?? status).done) this.restartCount();
    this.statuses.set(source, status);
    this.unanswered.delete(source);
  }

  start(): void {
    if (this.timer !== undefined) return;
    this.restartCount();
    this.timer = setLongTimeout(() => this.poll(), this.needs.stallTimeout / POLLS_PER_TIMEOUT);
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
    const { link, control } = this.needs;
    const awaited = this.needs.awaited();
    if (awaited === undefined) return this.stop();
    if (++this.quietPolls === this.reportAt) this.report(awaited);
    for (let rank = 0; rank < link.size; rank++) {
      if (!this.unanswered.has(rank)) control.send(rank, { kind: 'askStatus' });
      this.unanswered.add(rank);
    }
    this.timer?.refresh();
  }

  private report(awaited: string): void {
    const { link, stallTimeout } = this.needs;
    const seconds = (this.quietPolls * stallTimeout) / POLLS_PER_TIMEOUT / 1000;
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
    const routes = [...this.needs.registry.routes.values()];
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
