import type { JobSettings } from '../task.js';
import type { ProgressCallback } from './progress.js';

export interface MapSettings extends JobSettings {
  /** A failed task is yielded like any other. */
  readonly settles: boolean;
  readonly ordered: boolean;
  readonly maxBufferedBytes: number;
  readonly key: ((input: unknown) => unknown) | undefined;
  readonly hostOf: ((input: unknown) => string | undefined) | undefined;
  readonly onProgress: ProgressCallback | undefined;
}
