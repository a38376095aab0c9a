/** What `each` tells its ranks, as their one argument. */
export interface JobSettings {
  readonly folder: string;
  readonly size: number;
  readonly hostCores: number | undefined;
  readonly timeout: number | undefined;
  readonly retries: number;
}

/** What rank 0 tells `each`, in lines of JSON on stdout. It counts all tasks of the sweep. */
export interface Tally {
  readonly done: number;
  readonly failed: number;
}
