import type { Tally } from './census.js';

const PROMPT_WAVES = 8;
const LONGEST_PAUSE_MS = 8;

/** While the job stays busy, waves slow down so that they do not compete with its messages. In milliseconds. */
export function pauseBeforeWave(misses: number): number {
  return misses < PROMPT_WAVES ? 0 : Math.min(misses / PROMPT_WAVES, LONGEST_PAUSE_MS);
}

/**
 * Rank 0's judge of idleness, by Mattern's four counters. One wave proves nothing, since it reads the ranks at
 * different times. But if all that a wave finds sent was done by the wave before, the job was idle in between.
 */
export class IdleDetector {
  private doneBefore = 0;
  private misses = 0;
  /** The next wave is to confirm a balanced one. A pause before it could be longer than any gap in a timer's sends. */
  private confirming = false;
  private counting = false;
  private seal = false;
  /** Only a wave that began after a question can answer it. */
  private asked: (() => void)[] = [];
  private askedSince: (() => void)[] = [];

  /** `startWave` learns how many waves in a row found the job busy, and may delay this one. */
  constructor(private readonly startWave: (seal: boolean, misses: number) => void) {}

  get waiting(): boolean {
    return this.counting;
  }

  whenIdle(callback: () => void): void {
    this.askedSince.push(callback);
    if (!this.counting) this.count();
  }

  /** Calls back once the job is idle and will stay so: a timer could otherwise send just after the last wave. */
  whenIdleForGood(callback: () => void): void {
    this.whenIdle(() => {
      this.seal = true;
      this.whenIdle(callback);
    });
  }

  waveEnded({ sent, done }: Tally): void {
    const idle = sent === this.doneBefore;
    this.doneBefore = done;
    this.misses = idle ? 0 : this.misses + 1;
    this.confirming = sent === done && !this.confirming;
    if (idle) for (const callback of this.asked.splice(0)) callback();
    this.counting = false;
    if (this.asked.length + this.askedSince.length > 0) this.count();
  }

  private count(): void {
    this.counting = true;
    this.asked = this.asked.concat(this.askedSince.splice(0));
    this.startWave(this.seal, this.confirming ? 0 : this.misses);
  }
}
