import type { Ioc } from '@mpi-ioc/ioc-core';
import { messageOf } from '../support/file-error.js';
import { Fault } from '../text/fault.js';
import { END, type Records } from '../text/parser.js';

/** Hands records to the program's function. */
export class Visitor {
  count = 0;

  constructor(
    private readonly ioc: Ioc,
    private readonly visit: (record: unknown) => unknown,
  ) {}

  /** Visits the records of one block, as `complete` makes them, and lets the rank serve its handlers. */
  async visitBlock(records: Records<unknown>, complete?: (row: unknown) => unknown): Promise<void> {
    for (let wait; (wait = this.visitUntilWait(records, complete)) !== undefined;) {
      try {
        await wait;
      } catch (cause) {
        throw callbackFault(cause);
      }
    }
    await this.ioc.drain();
  }

  private visitUntilWait(
    records: Records<unknown>,
    complete?: (row: unknown) => unknown,
  ): PromiseLike<unknown> | undefined {
    const { visit } = this;
    for (let record; (record = records.next()) !== END;) {
      if (complete !== undefined) record = complete(record);
      this.count++;
      let result;
      try {
        result = visit(record);
      } catch (cause) {
        throw callbackFault(cause);
      }
      if (typeof result === 'object' && result !== null && 'then' in result) return result as PromiseLike<unknown>;
    }
    return undefined;
  }
}

function callbackFault(cause: unknown): Fault {
  return new Fault(`visit has thrown: ${messageOf(cause)}`, 'ERR_FILE_CALLBACK', cause);
}
