import { FileError } from '../support/file-error.js';

/** A function that returns its data instead of writing it would replace the old file with one that lacks it. */
export function checkNothingReturned(
  path: string,
  source: string,
  returned: unknown,
  isData: (value: unknown) => boolean,
): void {
  if (!holdsData(returned, isData)) return;
  const message = `${path}: ${source} has returned data, which would not be in the file. Give it to write(), and return nothing.`;
  throw new FileError('ERR_FILE_ARGUMENT', message, { path });
}

function holdsData(value: unknown, isData: (value: unknown) => boolean): boolean {
  if (isData(value)) return true;
  // `items.map(write)` returns an array too, of nothing.
  if (Array.isArray(value) || value instanceof Set || value instanceof Map) return [...value].flat().some(isData);
  return isIterable(value);
}

export function isIterable(value: unknown): value is Iterable<unknown> | AsyncIterable<unknown> {
  return typeof value === 'object' && value !== null && (Symbol.iterator in value || Symbol.asyncIterator in value);
}
