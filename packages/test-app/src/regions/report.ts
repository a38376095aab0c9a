import type { RankInfo } from '@mpi-ioc/ioc-core';
import type { Task } from './plan.js';
import type { Region } from './sources.js';

interface Tally {
  readonly host: string;
  tasks: number;
  /** Tasks of another host's regions. */
  takenOver: number;
  busyMs: number;
}

/** What the job prints on stdout: the regions, and who did what. Its clock starts when it is made. */
export class Report {
  private readonly tallies: readonly Tally[];
  private readonly start = performance.now();
  private elapsedMs = 0;
  private resumed = 0;

  constructor(
    private readonly regions: readonly Region[],
    ranks: readonly RankInfo[],
  ) {
    this.tallies = ranks.map(({ host }) => ({ host, tasks: 0, takenOver: 0, busyMs: 0 }));
    printTable(
      ['region', 'host', 'positions', 'samples'],
      regions.map(({ name, host, positions, traceLength }) => [name, host, positions, traceLength]),
    );
    console.log();
  }

  count({ region }: Task, { rank, busyMs }: { rank: number; busyMs: number }): void {
    const tally = this.tallies[rank];
    tally.tasks++;
    tally.busyMs += busyMs;
    if (tally.host !== this.regions[region].host) tally.takenOver++;
    this.elapsedMs = performance.now() - this.start;
  }

  /** A task whose result was in the journal is no rank's work. */
  countResumed(): void {
    this.resumed++;
    this.elapsedMs = performance.now() - this.start;
  }

  summarize(folder: string): void {
    const share = (ms: number): string => `${Math.round((100 * ms) / this.elapsedMs)}%`;
    console.log(`Results: ${folder}`);
    if (this.resumed > 0) console.log(`Tasks from the journal: ${this.resumed}`);
    console.log(`Work time: ${(this.elapsedMs / 1000).toFixed(3)} s\n`);
    printTable(
      ['rank', 'host', 'tasks', 'taken over', 'busy'],
      this.tallies.map(({ host, tasks, takenOver, busyMs }, rank) => [rank, host, tasks, takenOver, share(busyMs)]),
    );
  }
}

/** The first two columns are names, and stand left; the others are figures, and stand right. */
function printTable(heads: readonly string[], rows: readonly (readonly (string | number)[])[]): void {
  const cells = [heads, ...rows].map((row) => row.map(String));
  const widths = heads.map((_, column) => cells.reduce((most, row) => Math.max(most, row[column].length), 0));
  const pad = (cell: string, column: number): string =>
    column < 2 ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  console.log(cells.map((row) => row.map(pad).join('  ')).join('\n'));
}
