import {
  appendFileSync,
  closeSync,
  existsSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { isAbsolute } from 'node:path';
import type { TraceFormat, TraceOrder } from '../../foundations/protocol/trace-messages.js';
import { IocError } from '../../foundations/support/errors.js';
import { listRanks } from '../../foundations/transport/rank-names.js';
import type { JobTrace } from './job-trace.js';
import type { pageOf } from './page/trace-page.js';
import { traceEventsOf } from './trace-events.js';

let makePage: typeof pageOf | undefined;

export function formatOf(file: string): TraceFormat {
  return /\.html?$/i.test(file) ? 'page' : 'events';
}

/** Before the job, since a rank that fails can no longer await an import. */
export async function loadWriter(file: string | undefined): Promise<void> {
  if (file !== undefined && formatOf(file) === 'page') makePage = (await import('./page/trace-page.js')).pageOf;
}

/**
 * Finds a bad path before the job runs, and not after it. An earlier trace stays until the new one is written.
 * Returns a path that still holds after a change of directory.
 */
export function writablePath(file: string): string {
  try {
    const existed = existsSync(file);
    closeSync(openSync(file, 'a'));
    if (!existed) unlinkSync(realpathSync.native(file));
    // Not `resolve`, which takes a `..` after a link to another folder than the system does.
    return isAbsolute(file) ? file : `${process.cwd()}/${file}`;
  } catch (cause) {
    const message = `The trace cannot be written to ${file} (${(cause as Error).message}). Choose another path.`;
    throw new IocError('ERR_IOC_TRACE', message, { cause });
  }
}

export function writeTrace({ format, file }: TraceOrder, job: JobTrace): void {
  const old = statSync(file, { throwIfNoEntry: false });
  // A pipe or a device can take only one trace.
  if (old?.isFile() === false && !job.stopped) return;
  const text = format === 'events' ? traceEventsOf(job) : makePage?.(job, listRanks);
  if (text === undefined) throw new Error('The module trace-page.js could not be loaded');
  if (!old?.isFile() || !replace(realpathSync.native(file), old.mode, text)) writeFileSync(file, text);
}

/** For a rank that cannot get rank 0 to write the page anew. The page's script looks for these. */
export function appendError({ format, file }: TraceOrder, error: string): void {
  if (format !== 'page' || !statSync(file, { throwIfNoEntry: false })?.isFile()) return;
  const json = JSON.stringify(error).replaceAll('<', '\\u003c');
  appendFileSync(file, `<script class="error" type="application/json">${json}</script>\n`);
}

/** The job's results, or its own error, matter more than its trace. */
export function reportUnwritten({ file }: TraceOrder, error: unknown): void {
  console.error(`mpi-ioc: the trace could not be written to ${file}: ${(error as Error).message}`);
}

/** In one step, since the job may be killed at any moment. Returns false if the folder does not allow that. */
function replace(file: string, mode: number, text: string): boolean {
  const part = `${file}.${process.pid}.part`;
  try {
    writeFileSync(part, text, { mode, flag: 'wx' });
    renameSync(part, file);
    return true;
  } catch {
    if (existsSync(part)) rmSync(part);
    return false;
  }
}
