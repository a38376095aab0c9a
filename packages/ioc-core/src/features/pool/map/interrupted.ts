import { shortened } from '../task.js';

const MOST_NAMED = 8;
const MOST_LINES = 3;
const LONGEST_INPUT = 80;

const ADVICE =
  ' If one of them kills its rank, isolated() of @mpi-ioc/processes makes it fail alone. A time limit that is too short for a task looks the same.';

/** Tells which of a map's inputs were in progress when earlier runs died. It knows only those that have been read. */
export class InterruptedTasks {
  private readonly once = { when: 'when an earlier run died', names: [] as string[], count: 0, lines: 0 };
  private readonly repeatedly = { when: 'in two or more runs that died', names: [] as string[], count: 0, lines: 0 };

  constructor(
    private readonly journal: string,
    private readonly type: string,
  ) {}

  add(input: unknown, deaths: number): void {
    const list = deaths > 1 ? this.repeatedly : this.once;
    if (list.count++ < MOST_NAMED) list.names.push(shortened(input, LONGEST_INPUT));
  }

  /** Prints those that were added since the last call. */
  report(): void {
    for (const list of [this.once, this.repeatedly]) {
      if (list.count === 0) continue;
      const others = list.count - list.names.length;
      const names = list.names.splice(0).join(', ') + (others > 0 ? ` and ${others} more` : '');
      list.count = 0;
      if (++list.lines > MOST_LINES) continue;
      const advice = list === this.repeatedly && list.lines === 1 ? ADVICE : '';
      const headline = `By the journal ${this.journal}, these inputs of '${this.type}' were in progress ${list.when}`;
      console.error(`mpi-ioc: ${headline}, and run again: ${names}.${advice}`);
    }
  }
}
