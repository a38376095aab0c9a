/** The shape of a region: one trace from every surface position to every other, stored shot by shot. */
export interface Grid {
  /** How many shots there are, and how many receivers. */
  readonly positions: number;
  /** The samples in a trace. */
  readonly traceLength: number;
}

export const SAMPLE_BYTES = Float32Array.BYTES_PER_ELEMENT;

export function traceCount({ positions }: Grid): number {
  return positions * positions;
}

export function sampleCount(grid: Grid): number {
  return traceCount(grid) * grid.traceLength;
}
