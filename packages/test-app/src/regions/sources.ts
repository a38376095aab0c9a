import { basename } from 'node:path';
import { FileError, isFileError } from './file-error.js';
import { generateGrids, generateSamples } from './generate.js';
import type { Grid } from './grid.js';
import { readGrid, readRegion } from './region-file.js';

export interface SourceOptions {
  /** With none, regions are generated from `seed`, the widest of `size` positions. */
  readonly files: readonly string[];
  readonly seed: number;
  readonly size: number;
}

/** A region before it is loaded: a file or a seed. `name` is the file name of its result. */
export type Source = Grid & { readonly name: string } & ({ readonly path: string } | { readonly seed: number });

/** A source, and the host whose leader loads it. */
export type Region = Source & { readonly host: string };

/** Throws one error that names every bad file. */
export function findSources({ files, seed, size }: SourceOptions): Source[] {
  if (files.length === 0) {
    return generateGrids(seed, size).map((grid, index) => ({ ...grid, name: `generated-${index + 1}.region` }));
  }
  const sources: Source[] = [];
  const faults: string[] = [];
  for (const path of files) {
    try {
      sources.push({ ...readGrid(path, path), name: basename(path), path });
    } catch (error) {
      if (!isFileError(error)) throw error;
      faults.push(error.message);
    }
  }
  if (faults.length > 0) throw new FileError(faults.join('\n'));
  return sources;
}

/** Throws unless this rank could load the region. */
export function checkSource(region: Region): void {
  if (!('path' in region)) return;
  const label = `${region.path} on ${region.host}`;
  checkSameGrid(readGrid(region.path, label), region, label);
}

export function loadSource(region: Region): Float32Array {
  if (!('path' in region)) return generateSamples(region, region.seed);
  const label = `${region.path} on ${region.host}`;
  const { grid, samples } = readRegion(region.path, label);
  checkSameGrid(grid, region, label);
  return samples;
}

function checkSameGrid(found: Grid, expected: Grid, label: string): void {
  if (found.positions === expected.positions && found.traceLength === expected.traceLength) return;
  throw new FileError(`${label}: its header is not the one that rank 0 read at the start.`);
}
