// What the calls that every rank makes have in common: their order, and the comparison of their arguments.
import { AsyncLocalStorage } from 'node:async_hooks';
import { channel } from 'node:diagnostics_channel';
import { inspect } from 'node:util';
import type { Ioc } from '@mpi-ioc/ioc-core';
import { FileError } from './file-error.js';
import { ownFilesOf } from './own-files.js';
import { scopeOf } from './scope.js';

/** For each dispatcher with a call in progress: the end of the latest. It never rejects. */
const latest = new WeakMap<Ioc, Promise<unknown> | undefined>();

/** A dispatcher that records a trace listens here. */
const news = channel('mpi-ioc:file-call');

/** A reader's time of calling `visit`. */
interface Visits {
  readonly ioc: Ioc;
}

/** Follows `visit` past its awaits. Before Node 24 that slows every promise, so it is on only while a reader visits. */
const visiting = new AsyncLocalStorage<Visits>();
const unfinished = new Set<Visits>();

/** Calls that overlap run one after the other, or their steps would pair up differently from rank to rank. */
export async function inTurn<T>(ioc: Ioc, name: string, work: () => Promise<T>): Promise<T> {
  if (typeof (ioc as Partial<Ioc> | undefined)?.scope !== 'function')
    throw wrongArgument('ioc', 'what createIoc() resolves to', ioc);
  const visits = visiting.getStore();
  if (visits?.ioc === ioc && unfinished.has(visits))
    throw new FileError('ERR_FILE_ARGUMENT', 'visit must not make a call that every rank makes. Make it afterwards.');
  const call = (): Promise<T> => {
    const { writing } = ownFilesOf(ioc);
    const outer = writing.length;
    return (news.hasSubscribers ? announced(ioc, `${name}()`, work) : work()).finally(() => writing.splice(outer));
  };
  const result = latest.get(ioc)?.then(call) ?? call();
  const ended = Promise.allSettled([result]);
  latest.set(ioc, ended);
  try {
    return await result;
  } finally {
    if (latest.get(ioc) === ended) latest.delete(ioc);
  }
}

async function announced<T>(ioc: Ioc, name: string, work: () => Promise<T>): Promise<T> {
  news.publish({ ioc, name, busy: true });
  try {
    return await work();
  } finally {
    news.publish({ ioc, name, busy: false });
  }
}

/** Tells a trace of this rank's share of what the call in progress reads or writes. */
export function countBytes(ioc: Ioc, bytes: number): void {
  news.publish({ ioc, bytes });
}

/** Runs the program's code in the middle of a call. The calls that it makes go before those that are waiting. */
export async function withInnerCalls(ioc: Ioc, work: () => unknown): Promise<void> {
  const outer = latest.get(ioc);
  latest.delete(ioc);
  try {
    await work();
  } finally {
    while (latest.get(ioc)) await latest.get(ioc);
    latest.set(ioc, outer);
  }
}

/** Refuses the calls that `work` makes, which would wait for ever for the one that they are in. */
export async function withoutInnerCalls(ioc: Ioc, work: () => Promise<void>): Promise<void> {
  const visits = { ioc };
  unfinished.add(visits);
  try {
    await visiting.run(visits, work);
  } finally {
    unfinished.delete(visits);
    if (unfinished.size === 0) visiting.disable();
  }
}

/** Rejects on every rank unless all give the same text, which completes "Rank 3 …". */
export async function checkSame(ioc: Ioc, text: string, path: string): Promise<void> {
  const [first, other] = await scopeOf(ioc).allreduce<{ rank: number; text: string }[]>(
    [{ rank: ioc.rank, text }],
    (left, right) => [left[0], ...[...left, ...right].filter((claim) => claim.text !== left[0].text)].slice(0, 2),
  );
  if (other === undefined) return;
  const problem = `Rank ${first.rank} ${first.text}, but rank ${other.rank} ${other.text}.`;
  throw new FileError('ERR_FILE_ARGUMENT', `${problem} Every rank must make the same call.`, { path });
}

export function checkPath(path: unknown): void {
  if (typeof path !== 'string' || path === '' || path.includes('\0'))
    throw wrongArgument('The path', 'a string that names a file or folder', path);
}

export function wrongArgument(what: string, expected: string, given: unknown): FileError {
  const shown = inspect(given, { depth: 0, maxArrayLength: 8, maxStringLength: 80, breakLength: Infinity });
  return new FileError('ERR_FILE_ARGUMENT', `${what} must be ${expected}, not ${shown}.`);
}
