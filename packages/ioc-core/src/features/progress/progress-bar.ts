import { performance } from 'node:perf_hooks';
import { ON_END, ON_START, type Progress, RESUMED } from '../pool/map/progress.js';
import { argumentError } from '../../foundations/support/errors.js';
import { type Display, LogDisplay, TerminalDisplay } from './displays.js';
import { terminalOf } from './terminal.js';
import type { Reading } from './text.js';

type Update = Progress & { [RESUMED]?: number };

/**
 * Makes an `onProgress` callback that shows done, total, failures, rate and times on stderr: a bar on a terminal, and an
 * occasional plain line in a log. Its clock starts now, so make it where the map begins. If you call it yourself and
 * stop short of the total, call `end()`.
 */
export function progressBar(label = ''): ((progress: Progress) => void) & { readonly end: () => void } {
  if (typeof label !== 'string') throw argumentError('the label', 'a string', label);
  const meter = new Meter(label.replace(/\p{Cc}+/gu, ' '));
  return Object.assign((progress: Progress) => meter.update(progress), {
    [ON_START]: (total: number | undefined) => meter.begin(total),
    [ON_END]: () => meter.end(),
    end: () => meter.end(),
  });
}

/** Follows one map at a time. */
class Meter {
  private start = performance.now();
  /** The map will say when it is over. Its total may grow until then. */
  private hearsEnd = false;
  private current: { readonly display: Display; latest: Update } | undefined;

  constructor(private readonly label: string) {}

  /** A log has nothing to say yet, and nor has a map without tasks. */
  begin(total: number | undefined): void {
    this.hearsEnd = true;
    if (total !== 0 && this.current === undefined && terminalOf(process.stderr)) this.update({ done: 0, total });
  }

  update(progress: Update): void {
    const now = performance.now();
    const current = (this.current ??= { display: this.openDisplay(), latest: progress });
    current.latest = progress;
    // The time that it takes to read a journal says nothing of the tasks that are left.
    if (progress.done === progress[RESUMED]) this.start = now;
    // A callback that wraps this one hides ON_END from the map.
    if (!this.hearsEnd && progress.done === progress.total) this.end();
    else if (current.display.isDue(progress, now)) current.display.show(this.read(progress, now), now);
  }

  end(): void {
    const now = performance.now();
    this.current?.display.finish(this.read(this.current.latest, now));
    this.current = undefined;
    this.hearsEnd = false;
    this.start = now;
  }

  private openDisplay(): Display {
    const terminal = terminalOf(process.stderr);
    const read = (): Reading => this.read(this.current?.latest as Update, performance.now());
    return terminal ? new TerminalDisplay(this.label, terminal, read) : new LogDisplay(this.label, this.start);
  }

  private read({ done, failed = 0, total, [RESUMED]: resumed = 0 }: Update, now: number): Reading {
    const seconds = (now - this.start) / 1000;
    const rate = done > resumed && seconds > 0 ? (done - resumed) / seconds : undefined;
    return { done, failed, total, seconds, rate };
  }
}
