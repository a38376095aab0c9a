import { randomUUID } from 'node:crypto';
import { closeSync, fsync, openSync, renameSync, rmSync, writeSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { blame } from './file-error.js';
import { sampleCount } from './grid.js';
import type { Task } from './plan.js';
import { predictedGrid } from './predict.js';
import { encodeHeader, traceOffset } from './region-file.js';
import { prepareResultPaths } from './result-paths.js';
import type { Source } from './sources.js';

/** A result that is being written, under a name of its own. */
interface Draft {
  readonly path: string;
  readonly file: number;
  samplesLeft: number;
}

/** Writes traces as they come, in any order. A result gets its final name only when it is whole. */
export class Results {
  private readonly paths: readonly string[];
  private readonly drafts = new Map<number, Draft>();
  private readonly publishing: Promise<void>[] = [];
  private failure: unknown;

  constructor(
    private readonly sources: readonly Source[],
    folder: string,
  ) {
    this.paths = prepareResultPaths(sources, folder);
  }

  write({ region, first }: Task, traces: Float32Array): void {
    const grid = predictedGrid(this.sources[region]);
    try {
      let draft = this.drafts.get(region);
      if (!draft) {
        const path = join(dirname(this.paths[region]), `${randomUUID()}.partial`);
        draft = { path, file: openSync(path, 'wx'), samplesLeft: sampleCount(grid) };
        this.drafts.set(region, draft);
        writeAt(draft.file, encodeHeader(grid), 0);
      }
      writeAt(draft.file, traces, traceOffset(grid, first));
      draft.samplesLeft -= traces.length;
      if (draft.samplesLeft === 0) this.publishing.push(this.publish(region, draft));
    } catch (error) {
      throw blame(this.paths[region], error);
    }
  }

  /** Waits for the whole results to reach the disk, and removes the others. */
  async close(): Promise<void> {
    await Promise.all(this.publishing);
    for (const { path, file } of this.drafts.values()) {
      closeSync(file);
      rmSync(path, { force: true });
    }
    if (this.failure !== undefined) throw this.failure as Error;
  }

  /** In the background, since no task is handed out while this rank waits for a disk. */
  private async publish(region: number, draft: Draft): Promise<void> {
    try {
      await promisify(fsync)(draft.file);
      renameSync(draft.path, this.paths[region]);
      this.drafts.delete(region);
      closeSync(draft.file);
    } catch (error) {
      this.failure ??= blame(this.paths[region], error);
    }
  }
}

function writeAt(file: number, data: NodeJS.ArrayBufferView, position: number): void {
  for (let done = 0; done < data.byteLength;) {
    done += writeSync(file, data, done, data.byteLength - done, position + done);
  }
}
