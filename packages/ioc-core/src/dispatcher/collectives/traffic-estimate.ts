/** Guesses from the last barriers whether more messages will come before the next. Only speed depends on it. */
export class TrafficEstimate {
  private doneAtLast = 0;
  private lastStep = 0;
  private expected = 0;

  /** Both calls take the rank's count of what it has done since the job began. */
  expectsMore(done: number): boolean {
    return done < this.expected;
  }

  barrierPassed(done: number): void {
    const step = done - this.doneAtLast;
    this.expected = step === this.lastStep ? done + step : 0;
    this.lastStep = step;
    this.doneAtLast = done;
  }
}
