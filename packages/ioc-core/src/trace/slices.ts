/** One rank's handler calls. Times are milliseconds on its host's clock. */
export interface Slices {
  names: string[];
  /** Four numbers a call: index into `names`, source, start, end. */
  calls: number[];
  omitted: number;
}

export const NUMBERS_PER_CALL = 4;

/** Milliseconds on the monotonic clock that the processes of one host share. */
export function hostTime(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}
