import { setLongTimeout } from '../../foundations/support/timers.js';

// The grace is counted in ticks, so that a caller that was busy itself reads what has come before it gives up.
const GRACE_TICKS = 10;
const TICK_MS = 50;

export function timeoutMessage(name: string, timeout: number): string {
  return `'${name}' ran for longer than its timeout of ${Number(timeout.toPrecision(7))} ms.`;
}

/** A handler's own rank reports its timeout. This is the caller's timer, for a rank that is unable to. */
export class FallbackTimer {
  private timer: NodeJS.Timeout | undefined;

  constructor(
    timeout: number,
    private readonly onSilence: () => void,
  ) {
    if (timeout !== Infinity) this.timer = setLongTimeout(() => this.tick(GRACE_TICKS), timeout);
  }

  stop(): void {
    clearTimeout(this.timer);
  }

  private tick(left: number): void {
    if (left === 0) this.onSilence();
    else this.timer = setTimeout(() => this.tick(left - 1), TICK_MS);
  }
}
