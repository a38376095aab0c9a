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

  /** Visits the records of one block, and lets the rank serve its handlers. */
  async visitBlock(records: Records<unknown>): Promise<void> {
    for (let wait; (wait = this.visitUntilWait(records)) !== undefined;) {
      if (wait === false) await this.ioc.drain();
      else
        try {
          await wait;
        } catch (cause) {
          throw callbackFault(cause);
        }
    }
    await this.ioc.drain();
  }

  /** Stops at a promise, and at the `false` of a `send` that has found no room. */
  private visitUntilWait(records: Records<unknown>): PromiseLike<unknown> | false | undefined {
    const { visit } = this;
    for (let record; (record = records.next()) !== END;) {
      this.count++;
      let result;
      try {
        result = visit(record);
      } catch (cause) {
        throw callbackFault(cause);
      }
      if (result === undefined || result === true) continue;
      if (result === false || typeof (result as PromiseLike<unknown> | null)?.then === 'function')
        return result as PromiseLike<unknown> | false;
    }
    return undefined;
  }
}

function callbackFault(cause: unknown): Fault {
  return new Fault(`visit has thrown: ${messageOf(cause)}`, 'ERR_FILE_CALLBACK', cause);
}
