export { setTimeout as sleep } from 'node:timers/promises';

export function range(length) {
  const indexes = [];
  while (indexes.length < length) indexes.push(indexes.length);
  return indexes;
}

export const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

/** Keeps the thread busy, as a computation would. */
export function compute(milliseconds) {
  for (const end = performance.now() + milliseconds; performance.now() < end;);
}

export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

/** Stays away from the event loop until `done()`, like a long handler. */
export function blockUntil(done) {
  const sleeper = new Int32Array(new SharedArrayBuffer(4));
  while (!done()) Atomics.wait(sleeper, 0, 0, 5);
}
