/** Waits for a promise, or until the signal fires. */
export function untilAborted(promise: Promise<unknown>, signal: AbortSignal | undefined): Promise<unknown> {
  if (signal === undefined) return promise;
  if (signal.aborted) return Promise.resolve();
  return new Promise((resolve, reject) => {
    signal.addEventListener('abort', resolve, { once: true });
    void promise.then(resolve, reject).then(() => signal.removeEventListener('abort', resolve));
  });
}
