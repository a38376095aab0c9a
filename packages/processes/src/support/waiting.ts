/** Waits for a promise, or until the signal fires. */
export async function untilAborted(promise: Promise<unknown>, signal: AbortSignal | undefined): Promise<void> {
  if (signal?.aborted) return;
  let stop = (): void => {};
  try {
    await new Promise<unknown>((resolve, reject) => {
      stop = () => resolve(undefined);
      signal?.addEventListener('abort', stop);
      promise.then(resolve, reject);
    });
  } finally {
    signal?.removeEventListener('abort', stop);
  }
}

/** Waits for a promise, or for so long. What has happened by then is seen, even if other code has held the thread. */
export async function atMost(milliseconds: number, promise: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise((resolve) => (timer = setTimeout(() => setImmediate(resolve), milliseconds)));
  await Promise.race([promise, late]);
  clearTimeout(timer);
}
