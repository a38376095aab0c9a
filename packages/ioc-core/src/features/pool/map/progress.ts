/** How far a map has got. */
export interface Progress {
  readonly done: number;
  /** How many of `done` have failed for good. A pool's maps always give it. */
  readonly failed?: number;
  /** It grows with an array, a Set or a Map. For another iterable it is unknown until the end has been read. */
  readonly total: number | undefined;
}

/** On a `Progress`, hidden: how many of `done` came from a journal, and so say nothing of the rate. */
export const RESUMED = Symbol('resumed');
/** On an `onProgress` callback: a function that the map calls as it begins. */
export const ON_START = Symbol('on start');
/** On an `onProgress` callback: a function that the map calls when it is over, for whatever reason. */
export const ON_END = Symbol('on end');

export type ProgressCallback = ((progress: Required<Progress> & { [RESUMED]?: number }) => void) & {
  [ON_START]?: (total: number | undefined) => void;
  [ON_END]?: () => void;
};

export function progressOf(
  done: number,
  failed: number,
  total: number | undefined,
  resumed: number,
): Required<Progress> {
  const progress = { done, failed, total };
  return resumed === 0 ? progress : Object.defineProperty(progress, RESUMED, { value: resumed });
}
