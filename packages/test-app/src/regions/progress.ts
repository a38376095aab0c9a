import { reachesTerminal } from './terminal.js';

const BAR_WIDTH = 30;

/** A bar that is redrawn at each per cent on a terminal, and a line at each tenth elsewhere. */
export class Progress {
  private readonly asBar = reachesTerminal();
  private shownStep = 0;

  constructor(private readonly total: number) {
    if (this.asBar) this.draw(0);
  }

  update(done: number): void {
    const step = Math.floor(((this.asBar ? 100 : 10) * done) / this.total);
    if (step === this.shownStep) return;
    this.shownStep = step;
    this.draw(done);
  }

  /** Leaves the cursor on a fresh line. */
  end(): void {
    if (this.asBar) console.log();
  }

  private draw(done: number): void {
    const percent = String(Math.floor((100 * done) / this.total)).padStart(3);
    const text = `${percent}%  ${done}/${this.total} tasks`;
    if (!this.asBar) return console.log(text);
    const bar = '#'.repeat(Math.floor((BAR_WIDTH * done) / this.total)).padEnd(BAR_WIDTH, '.');
    process.stdout.write(`\r[${bar}] ${text}`);
  }
}
