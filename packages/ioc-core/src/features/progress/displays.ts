import { startTicker } from '../../foundations/support/own-timers.js';
import type { Progress } from '../pool/map/progress.js';
import { statusLine } from './status-line.js';
import type { Terminal } from './terminal.js';
import { percentOf, plainLine, type Reading, terminalLine } from './text.js';

/** Where the progress of one map is shown, and how often. Times are in milliseconds. */
export interface Display {
  isDue(progress: Progress, now: number): boolean;
  show(reading: Reading, now: number): void;
  /** Shows the last reading, and leaves the cursor on a fresh line. */
  finish(reading: Reading): void;
}

const REDRAW_MS = 100;
const TICK_MS = 250;
const USUAL_COLUMNS = 80;

/** One line, redrawn. */
export class TerminalDisplay implements Display {
  private dueAt = 0;
  private percent: number | undefined;
  private readonly stopTicker: () => void;

  /** `read` gives the reading of this moment. */
  constructor(
    private readonly label: string,
    private readonly terminal: Terminal,
    read: () => Reading,
  ) {
    statusLine.open();
    this.stopTicker = startTicker(() => statusLine.show(this.lineOf(read())), TICK_MS);
  }

  /** Synchronous tasks can keep the ticker waiting, so a new per cent is never skipped. */
  isDue(progress: Progress, now: number): boolean {
    return now >= this.dueAt || percentOf(progress) !== this.percent;
  }

  show(reading: Reading, now: number): void {
    this.dueAt = now + REDRAW_MS;
    this.percent = percentOf(reading);
    statusLine.show(this.lineOf(reading));
  }

  finish(reading: Reading): void {
    this.stopTicker();
    statusLine.close(this.lineOf(reading));
  }

  private lineOf(reading: Reading): string {
    return terminalLine(this.label, reading, (this.terminal.columns || USUAL_COLUMNS) - 1);
  }
}

const LOG_GAP_MS = { first: 2000, longest: 300_000 };

/** Plain lines at gaps that double: an early sign of life, and a short log even after days. */
export class LogDisplay implements Display {
  private gap = LOG_GAP_MS.first;
  private dueAt: number;
  private shown: number | undefined;

  constructor(
    private readonly label: string,
    start: number,
  ) {
    this.dueAt = start + this.gap;
  }

  isDue(_progress: Progress, now: number): boolean {
    return now >= this.dueAt;
  }

  show(reading: Reading, now: number): void {
    this.gap = Math.min(2 * this.gap, LOG_GAP_MS.longest);
    this.dueAt = now + this.gap;
    this.finish(reading);
  }

  finish(reading: Reading): void {
    if (reading.done !== this.shown) console.error(plainLine(this.label, reading));
    this.shown = reading.done;
  }
}
