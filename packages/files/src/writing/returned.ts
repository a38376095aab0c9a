import type { Ioc } from '@mpi-ioc/ioc-core';
import { FileError } from '../support/file-error.js';
import { scopeOf } from '../support/scope.js';

/** Runs the program's function. One that returns its data instead of writing it must not replace the old file. */
export class ReturnCheck {
  private hasWritten = false;
  private hasReturnedObject = false;

  constructor(
    private readonly path: string,
    private readonly source: string,
    private readonly isData: (value: unknown) => boolean,
  ) {}

  async run<T>(produce: (write: (data: T) => void) => unknown, write: (data: T) => void): Promise<void> {
    const returned = await produce((data) => {
      this.hasWritten = true;
      write(data);
    });
    const isList = Array.isArray(returned) || returned instanceof Set || returned instanceof Map;
    // `items.map(write)` returns an array too, of nothing.
    const parts: unknown[] = isList ? [...returned].flat().filter((part) => part !== undefined) : [];
    if (this.isData(returned) || (isList ? parts.some(this.isData) : isIterable(returned))) throw this.refusal();
    // Readers resolve to counts, which `Promise.all` makes an array of.
    const isResult = (part: unknown): boolean => typeof part === 'object' || produce.length === 0;
    this.hasReturnedObject = isList ? parts.some(isResult) : typeof returned === 'object' && returned !== null;
  }

  /** Every rank calls it. Any other object may be a mere summary, unless no rank has written anything. */
  async settle(ioc: Ioc): Promise<void> {
    const own = Uint8Array.of(Number(this.hasWritten), Number(this.hasReturnedObject));
    const [written, returned] = await scopeOf(ioc).allreduce(own, 'max');
    if (returned > written) throw this.refusal();
  }

  private refusal(): FileError {
    const { path, source } = this;
    const message = `${path}: ${source} has returned data, which would not be in the file. Give it to write(), and return nothing.`;
    return new FileError('ERR_FILE_ARGUMENT', message, { path });
  }
}

export function isIterable(value: unknown): value is Iterable<unknown> | AsyncIterable<unknown> {
  return typeof value === 'object' && value !== null && (Symbol.iterator in value || Symbol.asyncIterator in value);
}
