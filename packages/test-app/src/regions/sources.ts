import { createHash } from 'node:crypto';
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

interface FileOrigin {
  readonly path: string;
  /** Of the samples. Only a job with a journal takes the time. */
  readonly digest: string | undefined;
}

/** A region before it is loaded: a file or a seed. `name` is the file name of its result. */
export type Source = Grid & { readonly name: string } & (FileOrigin | { readonly seed: number });

/** A source, and the host whose leader loads it. */
export type Region = Source & { readonly host: string };

/** Throws one error that names every bad file. */
export function findSources({ files, seed, size }: SourceOptions, { digests }: { digests: boolean }): Source[] {
  if (files.length === 0) {
    return generateGrids(seed, size).map((grid, index) => ({ ...grid, name: `generated-${index + 1}.region` }));
  }
  const sources: Source[] = [];
  const faults: string[] = [];
  for (const path of files) {
    try {
      const { grid, samples } = digests ? readRegion(path, path) : { grid: readGrid(path, path) };
      sources.push({ ...grid, name: basename(path), path, digest: samples && digestOf(samples) });
    } catch (error) {
      if (!isFileError(error)) throw error;
      faults.push(error.message);
    }
  }
  if (faults.length > 0) throw new FileError(faults.join('\n'));
  return sources;
}

/** All that a region's prediction depends on. Its name, its place among the others and its file's times are not. */
export function contentKey(source: Source): string {
  const samples = 'path' in source ? `sha256:${source.digest}` : `seed:${source.seed}`;
  return `${source.positions}x${source.traceLength} ${samples}`;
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
  // Or the journal would hold the results of these samples under the key of others.
  if (region.digest !== undefined && digestOf(samples) !== region.digest) {
    throw new FileError(`${label}: its samples are not those that rank 0 read at the start.`);
  }
  return samples;
}

function digestOf(samples: Float32Array): string {
  return createHash('sha256').update(samples).digest('hex');
}

function checkSameGrid(found: Grid, expected: Grid, label: string): void {
  if (found.positions === expected.positions && found.traceLength === expected.traceLength) return;
  throw new FileError(`${label}: its header is not the one that rank 0 read at the start.`);
}
