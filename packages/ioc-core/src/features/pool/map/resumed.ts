import type { Recorded } from '../../journal/journal.js';

/** Tells, in one line, what a map has taken from its journal. */
export class ResumedResults {
  private count = 0;
  private outdated = 0;
  private firstMs = Infinity;
  private lastMs = -Infinity;

  constructor(
    private readonly journal: string,
    private readonly type: string,
  ) {}

  add({ holds, fromMs, untilMs }: Recorded): void {
    if (!holds) return void this.outdated++;
    this.count++;
    this.firstMs = Math.min(this.firstMs, fromMs);
    this.lastMs = Math.max(this.lastMs, untilMs);
  }

  report(): void {
    const { count, outdated } = this;
    if (count + outdated === 0) return;
    const taken = `${count} ${count === 1 ? 'result' : 'results'} of '${this.type}' came from the journal ${this.journal}`;
    const when = count === 0 ? '' : `, written ${periodText(this.firstMs, this.lastMs)}`;
    const others = outdated === 0 ? '' : ` Tasks to run again, since their files have changed: ${outdated}.`;
    console.error(`mpi-ioc: ${taken}${when}.${others}`);
  }
}

function periodText(firstMs: number, lastMs: number): string {
  const last = timeText(lastMs);
  if (firstMs === -Infinity) return `by ${last}`;
  const first = timeText(firstMs);
  return first === last ? `at ${last}` : `from ${first} to ${last}`;
}

function timeText(milliseconds: number): string {
  return new Date(milliseconds).toISOString().replace(/\.\d+/, '');
}
