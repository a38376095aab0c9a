import type { Ioc } from '@mpi-ioc/ioc-core';
import { FileError } from './file-error.js';

/**
 * Keeps a job from reading the output of its last run, which a folder or a pattern has brought among its inputs.
 * Rank 0 fills it, with real paths.
 */
export class OwnFiles {
  /** The outputs of the calls in progress. */
  readonly writing: string[] = [];
  /** For each file that has been found: the folder or pattern that stood for it. */
  private readonly sources = new Map<string, string>();
  private readonly searched = new Set<string>();
  /** Written before their folder was searched, so they are meant as input. */
  private readonly prepared = new Set<string>();

  /** `source`, a folder or a pattern, stands for these files below `folder`. */
  found(source: string, folder: string, files: readonly string[]): void {
    const output = this.writing.find((path) => files.includes(path));
    if (output !== undefined) throw amongInputs(output, source);
    this.searched.add(folder);
    for (const file of files) if (!this.prepared.has(file)) this.sources.set(file, source);
  }

  /** The call in progress is about to write this file. */
  willWrite(file: string): void {
    const source = this.sources.get(file);
    if (source !== undefined) throw amongInputs(file, source);
    if (![...this.searched].some((folder) => file.startsWith(`${folder}/`))) this.prepared.add(file);
    this.writing.push(file);
  }
}

const byJob = new WeakMap<Ioc, OwnFiles>();

export function ownFilesOf(ioc: Ioc): OwnFiles {
  const own = byJob.get(ioc) ?? new OwnFiles();
  byJob.set(ioc, own);
  return own;
}

function amongInputs(path: string, source: string): FileError {
  const problem = `This output is also among the inputs that ${source} stands for, so each run would read the last one's.`;
  const remedy = 'Move it elsewhere, or narrow the inputs with a pattern. To rewrite a file, read it by its own path.';
  return new FileError('ERR_FILE_ARGUMENT', `${path}: ${problem} ${remedy}`, { path });
}
