const LONGEST_DELAY_MS = 2 ** 31 - 1;

/** `setTimeout` fires at once when the delay is too long for it, Infinity included. */
export function setLongTimeout(callback: () => void, delay: number): NodeJS.Timeout {
  return setTimeout(callback, Math.min(delay, LONGEST_DELAY_MS));
}

/** Clearing an unref'd timer leaves libuv's set, which would pass for something that could wake the process. */
export function clearWithoutTrace(timer: NodeJS.Timeout | undefined): void {
  clearTimeout(timer?.ref());
}

/** The timers that keep the process alive only for the framework's own watches. */
export const ownTimers = new Set<NodeJS.Timeout>();

/** Has those timers not count as something that could wake the program, until the returned function is called. */
export function hideOwnTimers(): () => void {
  const hidden = [...ownTimers].filter((timer) => timer.hasRef());
  for (const timer of hidden) timer.unref();
  return () => hidden.forEach((timer) => timer.ref());
}

const resolved = Promise.resolve();

/** Makes a function that has `callback` run once no microtask is left, without a turn of the event loop. */
export function afterMicrotasks(callback: () => void): () => void {
  // A tick that a microtask asks for comes after all the other microtasks, however long their chains.
  const tick = (): void => process.nextTick(callback);
  return () => void resolved.then(tick);
}
