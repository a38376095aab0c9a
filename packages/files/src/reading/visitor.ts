import type { Ioc } from '@mpi-ioc/ioc-core';
import { messageOf } from '../support/file-error.js';
import { Fault } from '../text/fault.js';
import type { Give, Records } from '../text/parser.js';

/** Hands records to the program's function. */
export class Visitor {
  count = 0;
  private wait: PromiseLike<unknown> | undefined = undefined;
  private readonly give: Give;

  constructor(
    private readonly ioc: Ioc,
    visit: (record: unknown) => unknown,
  ) {
    this.give = (record) => {
      this.count++;
      let result;
      try {
        result = visit(record);
      } catch (cause) {
        throw callbackFault(cause);
      }
      if (typeof result !== 'object' || result === null || !('then' in result)) return true;
      this.wait = result as PromiseLike<unknown>;
      return false;
    };
  }

  /** Visits the records of one block, as `complete` makes them, and lets the rank serve its handlers. */
  async visitBlock(records: Records, complete?: (row: unknown) => unknown): Promise<void> {
    const give: Give = complete ? (row) => this.give(complete(row)) : this.give;
    for (records.each(give); this.wait !== undefined; records.each(give)) {
      const { wait } = this;
      this.wait = undefined;
      try {
        await wait;
      } catch (cause) {
        throw callbackFault(cause);
      }
    }
    await this.ioc.drain();
  }
}

function callbackFault(cause: unknown): Fault {
  return new Fault(`visit has thrown: ${messageOf(cause)}`, 'ERR_FILE_CALLBACK', cause);
}
