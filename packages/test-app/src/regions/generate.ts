import { type Grid, sampleCount } from './grid.js';

const TRACE_LENGTH = 128;
/** Each region's width against the widest. Work grows as its cube, so the regions are very uneven. */
const WIDTHS = [0.6, 1, 0.35, 0.8, 0.45, 0.7];
const REFLECTORS = 4;
/** A Ricker wavelet. */
const WAVELET = Array.from({ length: 13 }, (_, index) => {
  const square = ((index - 6) / 2) ** 2;
  return (1 - 2 * square) * Math.exp(-square);
});

/** Uneven grids, the widest of `size` positions, each with a seed of its own. */
export function generateGrids(seed: number, size: number): (Grid & { readonly seed: number })[] {
  const random = randomNumbers(seed);
  return WIDTHS.map((width) => ({
    positions: Math.ceil(width * size),
    traceLength: TRACE_LENGTH,
    seed: random() * 2 ** 32,
  }));
}

/** What a survey over a few dipping reflectors would record. */
export function generateSamples(grid: Grid, seed: number): Float32Array {
  const { positions, traceLength } = grid;
  const random = randomNumbers(seed);
  const samples = new Float32Array(sampleCount(grid));
  for (let reflector = 0; reflector < REFLECTORS; reflector++) {
    // Times are in samples.
    const verticalTime = (0.15 + 0.45 * random()) * traceLength;
    const dip = (0.1 * (random() - 0.5) * traceLength) / positions;
    const slowness = ((0.2 + 0.3 * random()) * traceLength) / positions;
    const strength = random() - 0.5;
    for (let shot = 0; shot < positions; shot++) {
      for (let receiver = 0; receiver < positions; receiver++) {
        const down = verticalTime + dip * (shot + receiver);
        const across = slowness * (shot - receiver);
        const arrival = Math.round(Math.sqrt(down * down + across * across));
        const start = (shot * positions + receiver) * traceLength + arrival;
        const taps = Math.min(WAVELET.length, traceLength - arrival);
        for (let tap = 0; tap < taps; tap++) samples[start + tap] += strength * WAVELET[tap];
      }
    }
  }
  return samples;
}

/** Numbers in [0, 1): a counter, scrambled so that neighbouring seeds give unrelated ones. */
function randomNumbers(seed: number): () => number {
  let counter = seed;
  return () => {
    counter = (counter + 0x9e3779b9) >>> 0;
    let bits = Math.imul(counter ^ (counter >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}
