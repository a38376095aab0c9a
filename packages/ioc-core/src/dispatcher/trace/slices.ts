/** See `Slices`. */
export const NUMBERS_PER_CALL = 4;

/** Milliseconds on the monotonic clock that the processes of one host share. */
export function hostTime(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}
