import { checkPath, wrongArgument } from '../support/common-call.js';
import { FileError } from '../support/file-error.js';
import { type Encoding, encodingNamed } from '../text/encodings.js';

/** Options of `forEachLine`, `forEachJson` and `forEachRow`. */
export interface ReadOptions {
  /** Of files without a byte order mark, such as `'windows-1252'`. The default is UTF-8. */
  readonly encoding?: string | undefined;
  /** Lines that start with this, or with one of these, are passed over. */
  readonly comment?: string | readonly string[] | undefined;
  /** Called on rank 0, with the bytes that all ranks have read. */
  readonly onProgress?: ((progress: { readonly done: number; readonly total: number }) => unknown) | undefined;
}

/** Options of `forEachRow`. */
export interface RowOptions extends ReadOptions {
  /** What sets cells apart. `' '` is any run of spaces and tabs. The default is to tell it from each file. */
  readonly delimiter?: string | undefined;
  /** With `false`, no line names the columns, and they are taken in their order. */
  readonly header?: boolean | undefined;
  /**
   * The texts that mean no value, beside an empty cell. The default is `NA`, `N/A`, `null` and `\N`, in any letter case,
   * and only in columns that are not text.
   */
  readonly missing?: string | readonly string[] | undefined;
  /** The decimal mark. The other one then sets thousands apart. The default is to tell it from each file. */
  readonly decimal?: '.' | ',' | undefined;
  /** Whether each row starts with a name that the header has no cell for. The default is to tell it from each file. */
  readonly rowNames?: boolean | undefined;
}

export interface Settings {
  readonly paths: readonly string[];
  readonly encoding: Encoding | undefined;
  readonly comments: readonly string[];
  readonly onProgress: ReadOptions['onProgress'];
  readonly delimiter: string | undefined;
  readonly header: boolean;
  readonly missing: readonly string[] | undefined;
  readonly decimal: RowOptions['decimal'];
  readonly rowNames: boolean | undefined;
}

export async function settingsOf(paths: unknown, given: unknown, forRows: boolean): Promise<Settings> {
  const list: unknown[] = Array.isArray(paths) ? [...(paths as unknown[])] : [paths];
  if (list.length === 0) throw new FileError('ERR_FILE_ARGUMENT', 'No path was given. Name a file or a folder.');
  list.forEach((path) => checkPath(path));
  if (given !== undefined && (typeof given !== 'object' || given === null))
    throw wrongArgument('The options', 'an object', given);
  const known = [
    'encoding',
    'comment',
    'onProgress',
    ...(forRows ? ['delimiter', 'header', 'missing', 'decimal', 'rowNames'] : []),
  ];
  const unknown = Object.keys(given ?? {}).find((name) => !known.includes(name));
  if (unknown !== undefined) throw wrongArgument('An option', `one of ${known.join(', ')}`, unknown);

  const { encoding, comment = [], onProgress, delimiter, header = true, missing: absent } = (given ?? {}) as RowOptions;
  const comments = [comment].flat();
  if (!comments.every((prefix) => typeof prefix === 'string' && /^[^\r\n]+$/.test(prefix)))
    throw wrongArgument('comment', "the start of a line, such as '#', or an array of them", comment);
  if (onProgress !== undefined && typeof onProgress !== 'function')
    throw wrongArgument('onProgress', 'a function', onProgress);
  if (delimiter !== undefined && (typeof delimiter !== 'string' || !/^[^\r\n"]+$/.test(delimiter)))
    throw wrongArgument('delimiter', 'a string without quotes or line ends', delimiter);
  if (typeof header !== 'boolean') throw wrongArgument('header', 'true or false', header);
  const missing = absent === undefined ? undefined : [absent].flat();
  if (missing?.some((text) => typeof text !== 'string'))
    throw wrongArgument('missing', "a text, such as 'NA', or an array of them", absent);
  const { decimal, rowNames } = (given ?? {}) as RowOptions;
  if (![undefined, '.', ','].includes(decimal)) throw wrongArgument('decimal', "'.' or ','", decimal);
  if (![undefined, true, false].includes(rowNames)) throw wrongArgument('rowNames', 'true or false', rowNames);
  const named = encoding === undefined ? undefined : await encodingNamed(encoding);
  return {
    paths: list as string[],
    encoding: named,
    comments,
    onProgress,
    delimiter,
    header,
    missing,
    decimal,
    rowNames,
  };
}
