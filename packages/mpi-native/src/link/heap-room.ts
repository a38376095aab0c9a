// V8 looks for dead young arrays once they hold 32 MB, which is cheap. But if that is more than its heap may grow by, it
// starts a full collection as well, every few arrays. A heap may grow in proportion to its size, so a small one is padded.
import { getHeapStatistics } from 'node:v8';
import { addon } from '../addon/addon.js';

const LARGE_BYTES = 2 ** 17;
const AFTER_BYTES = 64 * 2 ** 20;
/** A few huge arrays cause only a few collections. */
const MOST_BYTES_AN_ARRAY = 4 * 2 ** 20;
const ROOMY_HEAP_BYTES = 24 * 2 ** 20;
/** Under a lower limit, the program may need the room itself. */
const LEAST_LIMIT_BYTES = 2 ** 30;

export class HeapRoom {
  padding: string | undefined = undefined;
  private taken = 0;

  /** An array has taken so many bytes. Memory that is `untouched` can still get huge pages. */
  note(bytes: number, untouched?: Uint8Array): void {
    if (untouched !== undefined && bytes >= LARGE_BYTES) addon().prepareMemory(untouched);
    if (this.padding === undefined && (this.taken += Math.min(bytes, MOST_BYTES_AN_ARRAY)) >= AFTER_BYTES) this.pad();
  }

  private pad(): void {
    addon().prepareMemory(new Uint8Array(0));
    const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
    this.padding = ' '.repeat(limit < LEAST_LIMIT_BYTES ? 0 : Math.max(0, ROOMY_HEAP_BYTES - used));
    // Until it is searched, such a string is only a few pointers.
    this.padding.search(/^/);
  }
}
