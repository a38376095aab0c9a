import { clearWithoutTrace } from './timers.js';

/** Each callback's period, and its timer unless the tickers are paused. */
const tickers = new Map<() => void, { readonly milliseconds: number; timer?: NodeJS.Timeout | undefined }>();
let pauses = 0;

/** Repeats a callback that never calls the program, until the returned function is called. A job can be stuck meanwhile. */
export function startTicker(callback: () => void, milliseconds: number): () => void {
  tickers.set(callback, { milliseconds });
  setTimers();
  return () => {
    clearWithoutTrace(tickers.get(callback)?.timer);
    tickers.delete(callback);
  };
}

/** For a look at the process's timers, which cannot tell whose they are. */
export async function withoutTickers<T>(look: () => Promise<T>): Promise<T> {
  pauses++;
  setTimers();
  try {
    return await look();
  } finally {
    pauses--;
    setTimers();
  }
}

function setTimers(): void {
  for (const [callback, ticker] of tickers) {
    if (pauses > 0) clearWithoutTrace(ticker.timer);
    ticker.timer = pauses > 0 ? undefined : (ticker.timer ?? setInterval(callback, ticker.milliseconds).unref());
  }
}
