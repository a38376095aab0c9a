import { setTimeout as sleep } from 'node:timers/promises';

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median of many round trips in milliseconds, each after a pause of 50 to 55 ms. */
export async function roundTripAfterPause(roundTrip) {
  const times = [];
  while (times.length < 41) {
    await sleep(50 + 5 * Math.random());
    const start = performance.now();
    await roundTrip();
    times.push(performance.now() - start);
  }
  return median(times);
}

/** The mean time of `body(round)`, taken as baselines/timing.py takes it. `ranks` is a dispatcher or a Communicator. */
export async function microseconds(ranks, rounds, body) {
  for (let i = 0; i < Math.max(1, Math.floor(rounds / 5)); i++) await body(i);
  await ranks.barrier();
  const start = performance.now();
  for (let i = 0; i < rounds; i++) await body(i);
  await ranks.barrier();
  return ((performance.now() - start) * 1e3) / rounds;
}

/** The time of one `body()` on all ranks, with no warm-up. */
export async function seconds(ioc, body) {
  await ioc.barrier();
  const start = performance.now();
  await body();
  await ioc.barrier();
  return (performance.now() - start) / 1000;
}
