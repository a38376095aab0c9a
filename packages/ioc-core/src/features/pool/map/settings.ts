import type { JobSettings, Task } from '../task.js';
import type { ProgressCallback } from './progress.js';

export interface MapSettings extends JobSettings {
  /** A failed task is yielded like any other. */
  readonly settles: boolean;
  readonly ordered: boolean;
  readonly maxBufferedBytes: number;
  readonly key: ((input: unknown) => unknown) | undefined;
  readonly hostOf: ((input: unknown) => string | undefined) | undefined;
  /** In a pool with a capacity, gives a task its demand. If that fits no worker, its `outcome` says so. */
  readonly measure: ((task: Task) => boolean) | undefined;
  readonly onProgress: ProgressCallback | undefined;
}
