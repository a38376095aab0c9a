import type { Ioc } from '@mpi-ioc/ioc-core';
import { agreed } from '../support/agreed.js';
import { FileError } from '../support/file-error.js';
import { scopeOf } from '../support/scope.js';
import { Fault } from '../text/fault.js';
import type { News } from './news.js';
import type { PieceReader, Place } from './piece-reader.js';

interface Failure {
  readonly reader: PieceReader;
  readonly error: unknown;
  readonly place: Place;
}

/** Keeps what has gone wrong on this rank until all ranks can reject with one error that names its line. */
export class Failures {
  private own: Failure | undefined;

  constructor(
    private readonly ioc: Ioc,
    private readonly readers: readonly PieceReader[],
    private readonly news: News,
  ) {}

  async catching<T>(reader: PieceReader, work: () => Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      this.own ??= { reader, error, place: error instanceof Fault ? reader.placeOf(error) : { after: 0 } };
      this.news.fail();
      return undefined;
    }
  }

  /** Every rank calls it. It is a barrier, and rejects if any rank has failed. */
  async settle(): Promise<void> {
    const { ioc, own } = this;
    await scopeOf(ioc).barrier();
    const claim = own && { rank: ioc.rank, index: own.reader.piece.index, after: own.place.after };
    const first = await scopeOf(ioc).allreduce(claim, (left, right) => left ?? right);
    if (first === undefined) return;

    // No rank knows at which line its piece starts, so each now counts its share of those before the fault.
    const reader = this.readers.find(({ piece }) => piece.index === first.index && piece.from < first.after);
    const share = await reader?.countLines(first.after).catch(() => NaN);
    const linesBefore = await scopeOf(ioc).allreduce(share ?? 0, 'sum');
    const raise = (): void => {
      if (own !== undefined && first.rank === ioc.rank) throw errorOf(own, linesBefore);
    };
    await agreed(ioc, raise, own?.reader.piece.path);
  }
}

function errorOf({ reader, error, place }: Failure, linesBefore: number): unknown {
  if (!(error instanceof Fault)) return error;
  const { path } = reader.piece;
  const line = place.line === undefined || Number.isNaN(linesBefore) ? undefined : linesBefore + place.line;
  const where = line !== undefined ? `, line ${line}` : place.row !== undefined ? `, row ${place.row}` : '';
  return new FileError(error.code, `${path}${where}: ${error.message}`, { path, line, cause: error.cause });
}
