const fewer = Number(process.env.BENCH_FEWER ?? 1);
if (!(fewer >= 1)) throw new Error(`BENCH_FEWER must be a number from 1 up, not '${process.env.BENCH_FEWER}'.`);

/** BENCH_FEWER divides the counts of the solver's calls and of the sweep, for a quick trial. */
export const roundsOf = (count) => Math.max(2, Math.floor(count / fewer));
