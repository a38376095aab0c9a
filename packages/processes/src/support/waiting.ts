/** Waits for a promise, or until the signal fires. */
export function untilAborted(promise: Promise<unknown>, signal: AbortSignal | undefined): Promise<unknown> {
  if (signal === undefined) return promise;
  if (signal.aborted) return Promise.resolve();
  return new Promise((resolve, reject) => {
    signal.addEventListener('abort', resolve, { once: true });
    void promise.then(resolve, reject).then(() => signal.removeEventListener('abort', resolve));
  });
}

/** Waits for a promise, or for so long. What has happened by then is seen, even if other code has held the thread. */
export async function atMost(milliseconds: number, promise: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise((resolve) => (timer = setTimeout(() => setImmediate(resolve), milliseconds)));
  await Promise.race([promise, late]);
  clearTimeout(timer);
}

/** Pauses that double in length, and add up to so many milliseconds. */
export function* pausesWithin(milliseconds: number): Generator<number> {
  for (let waited = 0; waited < milliseconds;) {
    const pause = Math.min(Math.max(waited, 5), milliseconds - waited);
    yield pause;
    waited += pause;
  }
}
