import { shortened } from '../task.js';

const MOST_NAMED = 8;
const MOST_LINES = 3;
const LONGEST_INPUT = 80;

const ENDINGS = {
  once: 'when an earlier run died',
  repeatedly: 'in two or more runs that died',
};
const ADVICE =
  ' If one of them kills its rank, isolated() of @mpi-ioc/processes makes it fail alone. A time limit that is too short for a task looks the same.';

/** Tells which of a map's inputs were in progress when earlier runs died. It knows only those that have been read. */
export class InterruptedTasks {
  private readonly lists = { once: new List(), repeatedly: new List() };

  constructor(
    private readonly journal: string,
    private readonly type: string,
  ) {}

  add(input: unknown, deaths: number): void {
    const list = this.lists[deaths > 1 ? 'repeatedly' : 'once'];
    if (list.count++ < MOST_NAMED) list.names.push(shortened(input, LONGEST_INPUT));
  }

  /** Prints those that were added since the last call. */
  report(): void {
    for (const kind of ['once', 'repeatedly'] as const) {
      const list = this.lists[kind];
      if (list.count === 0) continue;
      const names = list.take();
      if (++list.lines > MOST_LINES) continue;
      const advice = kind === 'repeatedly' && list.lines === 1 ? ADVICE : '';
      const headline = `By the journal ${this.journal}, these inputs of '${this.type}' were in progress ${ENDINGS[kind]}`;
      console.error(`mpi-ioc: ${headline}, and run again: ${names}.${advice}`);
    }
  }
}

class List {
  readonly names: string[] = [];
  count = 0;
  lines = 0;

  take(): string {
    const others = this.count - this.names.length;
    this.count = 0;
    return this.names.splice(0).join(', ') + (others > 0 ? ` and ${others} more` : '');
  }
}
