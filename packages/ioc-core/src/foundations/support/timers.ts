const LONGEST_DELAY_MS = 2 ** 31 - 1;

/** `setTimeout` fires at once when the delay is too long for it, Infinity included. */
export function setLongTimeout(callback: () => void, delay: number): NodeJS.Timeout {
  return setTimeout(callback, Math.min(delay, LONGEST_DELAY_MS));
}

const resolved = Promise.resolve();

/** Makes a function that has `callback` run once no microtask is left, without a turn of the event loop. */
export function afterMicrotasks(callback: () => void): () => void {
  // A tick that a microtask asks for comes after all the other microtasks, however long their chains.
  const tick = (): void => process.nextTick(callback);
  return () => void resolved.then(tick);
}
