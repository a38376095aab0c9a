/** Guesses from the last barriers how many messages come before the next. Only speed depends on it. */
export class TrafficEstimate {
  private doneAtLast = 0;
  private lastStep = -1;
  private expected = -1;

  /** Each call takes the rank's count of what it has done since the job began. */
  expectsMore(done: number): boolean {
    return done < this.expected;
  }

  expectsNone(done: number): boolean {
    return done === this.expected;
  }

  barrierPassed(done: number): void {
    const step = done - this.doneAtLast;
    this.expected = step === this.lastStep ? done + step : -1;
    this.lastStep = step;
    this.doneAtLast = done;
  }
}
