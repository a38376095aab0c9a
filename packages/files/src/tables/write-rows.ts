import { setImmediate as nextTurn } from 'node:timers/promises';
import { types } from 'node:util';
import type { Ioc } from '@mpi-ioc/ioc-core';
import { type Column, columnsOf } from '../rows/columns.js';
import { agreed } from '../support/agreed.js';
import { checkPath, checkSame, inTurn, wrongArgument } from '../support/common-call.js';
import { FileError } from '../support/file-error.js';
import { quoted } from '../text/fault.js';
import type { Output } from '../writing/output.js';
import { isIterable, ReturnCheck } from '../writing/returned.js';
import { writeParts } from '../writing/write-parts.js';
import { delimitedEncoder } from './delimited.js';
import { jsonLinesEncoder } from './json-lines.js';
import { ParquetEncoder } from './parquet.js';
import { type ColumnTypes, type Encoder, type RowToWrite, rowWriter } from './row-writer.js';

/** Options of `writeRows`. */
export interface WriteRowsOptions {
  /** In CSV and TSV, text that a spreadsheet would run gets an apostrophe before it, unless this is `false`. */
  readonly guardFormulas?: boolean | undefined;
}

type Write = (row: unknown) => void;

/** Handlers and timers get a turn after so many cells of an iterable. */
const CELLS_A_TURN = 2 ** 15;

/**
 * Every rank calls it. The file holds rank 0's rows, then rank 1's, and so on, and appears whole or not at all. Its name
 * gives the format: `.csv`, `.tsv` or `.jsonl`, each with `.gz` if wanted, or `.parquet`. `rows` is an iterable, an async
 * iterable, or a function that gives each row to `write`.
 *
 * @example
 * await writeRows(ioc, 'counts.parquet', { word: 'string', n: 'number' }, (write) =>
 *   counts.local.forEach((n, word) => write({ word, n })),
 * );
 */
export function writeRows<const C extends ColumnTypes>(
  ioc: Ioc,
  path: string,
  columns: C,
  rows: NoInfer<
    Iterable<RowToWrite<C>> | AsyncIterable<RowToWrite<C>> | ((write: (row: RowToWrite<C>) => void) => unknown)
  >,
  options?: WriteRowsOptions,
): Promise<void> {
  return inTurn(ioc, 'writeRows', async () => {
    const { list, guardFormulas, encoderFor } = await agreed(ioc, async () => {
      checkPath(path);
      const settings = { list: columnsToWrite(columns), guardFormulas: guardIn(options) };
      if (typeof rows === 'function' ? types.isGeneratorFunction(rows) : !isIterable(rows))
        throw wrongArgument('rows', 'an iterable, an async iterable, or a function that calls write()', rows);
      return { ...settings, encoderFor: await formatOf(ioc, path, settings.list, settings.guardFormulas) };
    });
    const declared = list.map(({ name, type, optional }) => `${JSON.stringify(name)}: ${type}${optional ? '?' : ''}`);
    await checkSame(ioc, `writes { ${declared.join(', ')} } to ${path}${guardFormulas ? '' : ' unguarded'}`, path);
    await writeParts(ioc, path, 'rows', (output) => {
      const encoder = encoderFor(output);
      const write = rowWriter({ path, rank: ioc.rank }, list, encoder, output);
      const isRow = (value: unknown): boolean =>
        typeof value === 'object' && value !== null && list.some(({ name }) => Object.hasOwn(value, name));
      const returns = new ReturnCheck(path, 'rows', isRow);
      return {
        async produce() {
          if (typeof rows === 'function') await returns.run(rows, write);
          else await returns.run((each) => writeEach(rows, each, Math.ceil(CELLS_A_TURN / list.length)), write);
        },
        flush: () => encoder.end(),
        async finish() {
          await returns.settle(ioc);
          await encoder.finish?.();
        },
      };
    });
  });
}

async function writeEach(rows: Iterable<unknown> | AsyncIterable<unknown>, write: Write, aTurn: number): Promise<void> {
  let count = 0;
  if (Symbol.asyncIterator in rows) {
    for await (const row of rows) {
      write(row);
      if (++count % aTurn === 0) await nextTurn();
    }
  } else {
    for (const row of rows) {
      write(row);
      if (++count % aTurn === 0) await nextTurn();
    }
  }
}

async function formatOf(
  ioc: Ioc,
  path: string,
  columns: readonly Column[],
  guardFormulas: boolean,
): Promise<(output: Output) => Encoder> {
  if (/\.parquet$/i.test(path)) {
    const library = await import('hyparquet-writer');
    return (output) => new ParquetEncoder(library, ioc, path, columns, output);
  }
  if (/\.jsonl(\.gz)?$/i.test(path)) return (output) => jsonLinesEncoder(columns, output);
  if (/\.[ct]sv(\.gz)?$/i.test(path)) {
    const delimiter = /\.csv(\.gz)?$/i.test(path) ? ',' : '\t';
    return (output) => delimitedEncoder(columns, output, { delimiter, guardFormulas, first: ioc.rank === 0 });
  }
  const message = `${path}: The name gives the format. End it in .csv, .tsv or .jsonl, each with .gz if wanted, or in .parquet.`;
  throw new FileError('ERR_FILE_ARGUMENT', message, { path });
}

function columnsToWrite(given: ColumnTypes): Column[] {
  const columns = columnsOf(given);
  const converted = columns.find(({ type }) => type === 'function');
  if (converted === undefined) return columns;
  throw wrongArgument(`Column ${quoted(converted.name)}`, "a type such as 'string'", given[converted.name]);
}

function guardIn(options: WriteRowsOptions = {}): boolean {
  if (typeof options !== 'object' || options === null || Object.keys(options).some((key) => key !== 'guardFormulas'))
    throw wrongArgument('The options of writeRows()', 'an object with no key but guardFormulas', options);
  const { guardFormulas = true } = options;
  if (typeof guardFormulas !== 'boolean') throw wrongArgument('guardFormulas', 'true or false', guardFormulas);
  return guardFormulas;
}
