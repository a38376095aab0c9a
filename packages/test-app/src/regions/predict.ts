import type { Grid } from './grid.js';

/** The shape of a region's prediction. Convolving two traces nearly doubles their length. */
export function predictedGrid({ positions, traceLength }: Grid): Grid {
  return { positions, traceLength: 2 * traceLength - 1 };
}

/** How many multiplications one predicted trace takes. */
export function traceCost({ positions, traceLength }: Grid): number {
  return positions * traceLength * traceLength;
}

/**
 * Predicts `count` traces, starting at number `first`. A surface multiple goes from the shot to some position, and
 * from there to the receiver, so each trace is the sum over positions of the two legs' convolution.
 * A trace is summed whole and in one order, so its bits do not depend on how the work was divided.
 */
export function predictTraces(grid: Grid, samples: Float32Array, first: number, count: number): Float32Array {
  const { positions, traceLength } = grid;
  const trace = (from: number, to: number): Float32Array => {
    const start = (from * positions + to) * traceLength;
    return samples.subarray(start, start + traceLength);
  };
  const sum = new Float64Array(predictedGrid(grid).traceLength);
  const predicted = new Float32Array(count * sum.length);
  for (let index = 0; index < count; index++) {
    const shot = Math.floor((first + index) / positions);
    const receiver = (first + index) % positions;
    sum.fill(0);
    for (let via = 0; via < positions; via++) addConvolution(sum, trace(shot, via), trace(via, receiver));
    predicted.set(sum, index * sum.length);
  }
  return predicted;
}

function addConvolution(sum: Float64Array, a: Float32Array, b: Float32Array): void {
  for (let i = 0; i < a.length; i++) {
    const weight = a[i];
    for (let j = 0; j < b.length; j++) sum[i + j] += weight * b[j];
  }
}
