import { constants, fstatSync } from 'node:fs';
import { DELIMITERS, Head } from '../rows/head.js';
import { ParquetFile } from '../rows/parquet-file.js';
import { WHOLE_LINE } from '../rows/record-cutter.js';
import { checkPath } from '../support/common-call.js';
import { codeOf, withFile } from '../support/disk.js';
import { FileError, messageOf } from '../support/file-error.js';
import { Fault, quoted } from '../text/fault.js';
import { HEAD_BYTES, InputFile } from '../text/input-file.js';
import { kindOf } from '../text/signatures.js';
import { TextFile } from '../text/text-file.js';
import { type RowOptions, settingsOf } from './options.js';

/** The names of one table's columns, for a program that does not know them. Any rank may call it, by itself. */
export async function columnNames(
  path: string,
  options?: Pick<RowOptions, 'comment' | 'delimiter' | 'encoding'>,
): Promise<string[]> {
  checkPath(path);
  const { comments, delimiter, encoding } = await settingsOf(path, options, true);
  try {
    return await withFile(path, constants.O_RDONLY | constants.O_NONBLOCK, async (descriptor) => {
      const stats = fstatSync(descriptor);
      if (!stats.isFile())
        throw new Fault('This is a folder, a pipe or a device. Name a file.', 'ERR_FILE_UNSUPPORTED');
      const input = new InputFile(descriptor, stats.size);
      const kind = kindOf(input.read(0, HEAD_BYTES));
      if (kind === 'parquet') return (await ParquetFile.open(input)).names;
      const file = await TextFile.open(input, kind === 'text' ? undefined : kind, encoding);
      return namesIn(await Head.of(file, comments), delimiter);
    });
  } catch (cause) {
    const code =
      cause instanceof Fault ? cause.code : codeOf(cause) === 'ENOENT' ? 'ERR_FILE_NOT_FOUND' : 'ERR_FILE_IO';
    const problem = code === 'ERR_FILE_NOT_FOUND' ? 'There is no such file.' : messageOf(cause);
    throw new FileError(code, `${path}: ${problem}`, { path, cause });
  }
}

/** The header is the first record of several cells. Lines above it are a title only if the rest makes an even table. */
function namesIn(head: Head, given: string | undefined): string[] {
  if (head.fault) throw head.fault;
  head.checkIsNoJson();
  const tries = (given === undefined ? DELIMITERS : [given]).flatMap((delimiter) => {
    const { records } = head.cutBy(delimiter);
    const first = records.findIndex(({ filled }) => filled > 1);
    const rest = records.slice(first);
    const isEven = rest.every(({ cells }) => cells.length === rest[0].cells.length);
    return first === 0 || (first > 0 && isEven && rest.length > first)
      ? [{ delimiter, first, isEven, header: rest[0] }]
      : [];
  });
  const even = tries.some(({ isEven }) => isEven) ? tries.filter(({ isEven }) => isEven) : tries;
  const likely = even.filter(({ first }) => even.every((other) => first <= other.first));
  if (likely.length > 1) {
    const choices = likely.map(({ delimiter }) => quoted(delimiter)).join(' or ');
    throw new Fault(`The cells may be set apart by ${choices}. Give the option delimiter.`);
  }
  const header = likely.at(0)?.header ?? head.cutBy(given ?? WHOLE_LINE).records.at(0);
  return header?.cells.slice(0, header.filled).map((name) => name.trim()) ?? [];
}
