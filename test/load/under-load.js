import { runJob } from '../support/jobs.js';

export const GB = 1e9;
export const FLOODS = ['slowSync', 'slowAsync', 'slowSerial', 'mutual'];

/** Resolves to what each rank saw. */
export async function underLoad(t, vendor, size, name, amount) {
  const args = [`${import.meta.dirname}/rank.js`, name, String(amount)];
  const { code, stdout, stderr } = await runJob(vendor, size, args, { timeout: 150_000 });
  t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
  const ranks = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  ranks.sort((a, b) => a.rank - b.rank);
  t.log(`${name} ${amount}: peaks of ${ranks.map(({ peakMb }) => Math.round(peakMb)).join(', ')} MB`);
  return ranks;
}

/** Checks that all arrived, in bounded memory and with timers firing, and resolves to the highest peak. */
export async function floodPeak(t, vendor, name, amount) {
  const ranks = await underLoad(t, vendor, 2, name, amount);
  t.true(ranks[1].received >= amount && ranks[1].received < amount + 10_000, `${ranks[1].received} arrived`);
  for (const { ticks, peakMb } of ranks) t.true(ticks > 1 && peakMb < 300, `${ticks} ticks, ${peakMb} MB`);
  return Math.max(...ranks.map(({ peakMb }) => peakMb));
}
