import { createHash } from 'node:crypto';
import { dirname } from 'node:path';
import type { Ioc } from '@mpi-ioc/ioc-core';
import { ENDS_OUTSIDE, follow, type Passage, UNCHANGED } from '../rows/quote-passage.js';
import { agreed } from '../support/agreed.js';
import { checkSame, countBytes, inTurn, withoutInnerCalls, wrongArgument } from '../support/common-call.js';
import { refreshFolder } from '../support/disk.js';
import { ownFilesOf } from '../support/own-files.js';
import { scopeOf } from '../support/scope.js';
import { Failures } from './failures.js';
import type { Format } from './formats.js';
import { listFiles } from './listing.js';
import { News } from './news.js';
import type { Settings } from './options.js';
import { type Call, PieceReader } from './piece-reader.js';
import { stretchesOf } from './stretches.js';
import { Visitor } from './visitor.js';

/** One call of a reader, on every rank. `prepare` checks the arguments. Resolves to the number of records. */
export function readTogether(
  ioc: Ioc,
  name: string,
  visit: unknown,
  prepare: () => Promise<{ settings: Settings; format: Format }>,
): Promise<number> {
  return inTurn(ioc, name, async () => {
    const { settings, format } = await agreed(ioc, () => {
      if (typeof visit !== 'function') throw wrongArgument('visit', 'a function', visit);
      return prepare();
    });
    const visitor = new Visitor(ioc, visit as (record: unknown) => unknown);
    const news = new News(ioc, settings.onProgress);
    try {
      await checkSame(ioc, `calls ${name} on ${describe(settings, format)}`, settings.paths[0]);
      await readStretch(ioc, { settings, format, visitor, news });
      await agreed(ioc, () => news.finish());
      const count = await scopeOf(ioc).allreduce(visitor.count, 'sum');
      // Only a barrier keeps what a quicker rank sends next from being handled before this call resolves.
      await scopeOf(ioc).barrier();
      return count;
    } finally {
      news.close();
    }
  });
}

async function readStretch(ioc: Ioc, call: Call): Promise<void> {
  const { settings, format, news } = call;
  if (ioc.rank === 0) refreshFoldersOf(settings.paths);
  const files = await agreed(ioc, () => (ioc.rank === 0 ? listFiles(settings.paths, ownFilesOf(ioc)) : undefined));
  news.total = files?.reduce((sum, { size }) => sum + size, 0) ?? 0;
  const plans = files && stretchesOf(files, ioc.size).map((pieces) => ({ pieces, wanted: !!settings.onProgress }));
  const { pieces, wanted } = await scopeOf(ioc).scatter(plans);
  news.wanted = wanted;
  if (ioc.rank !== 0) refreshFoldersOf(pieces.map(({ path }) => path));
  const readers = pieces.map((piece) => new PieceReader(piece, call));
  const failures = new Failures(ioc, readers, news);

  const inQuotes = format.columns !== undefined && (await startsInQuotes(ioc, readers, failures));
  await withoutInnerCalls(ioc, async () => {
    for (const reader of readers)
      if (!news.failed) await failures.catching(reader, () => reader.read(inQuotes && reader === readers[0]));
  });
  await failures.settle();
  for (const { from, to } of pieces) countBytes(ioc, to - from);
}

/** Another host may have made the files since this one last missed them. */
function refreshFoldersOf(paths: readonly string[]): void {
  for (const folder of new Set(paths.map((path) => dirname(path)))) refreshFolder(folder);
}

async function startsInQuotes(ioc: Ioc, readers: readonly PieceReader[], failures: Failures): Promise<boolean> {
  const last = readers.at(-1);
  let own: Passage = last === undefined ? UNCHANGED : ENDS_OUTSIDE;
  if (last !== undefined && last.piece.to < last.piece.size) {
    const passage = (await failures.catching(last, () => last.passage())) ?? ENDS_OUTSIDE;
    own = last.piece.from === 0 ? [passage[0], passage[0]] : passage;
  }
  await failures.settle();
  const starts = [false];
  const passages = await scopeOf(ioc).gather(own);
  for (const passage of passages?.slice(0, -1) ?? []) starts.push(follow(passage, starts[starts.length - 1]));
  return scopeOf(ioc).scatter(passages && starts);
}

/** All that decides where records begin. */
function describe({ paths, encoding, comments, ...others }: Settings, { columns }: Format): string {
  const digest = (): string => createHash('sha256').update(paths.join('\0')).digest('hex').slice(0, 8);
  const more = paths.length > 1 ? ` and ${paths.length - 1} more (digest ${digest()})` : '';
  const options = {
    encoding: encoding?.name,
    comment: comments,
    ...others,
    onProgress: undefined,
    columns: columns?.map((c) => c.name),
  };
  return `${paths[0]}${more} with ${JSON.stringify(options)}`;
}
