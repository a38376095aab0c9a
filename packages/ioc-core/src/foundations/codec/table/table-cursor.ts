import { MAX_ITEMS } from '../arrays.js';
import { Malformed } from '../failures.js';
import type { Memory } from '../wire-codec.js';

/** Follows the offsets of one FlatBuffer, and trusts none of them. Positions count from the start of the memory. */
export class TableCursor {
  readonly bytes: Buffer;
  readonly view: DataView;
  /** The writer shares only vtables, so reading more bytes than there are means offsets that amplify. */
  private unread: number;

  constructor(
    memory: Memory,
    private readonly start: number,
    private readonly end: number,
    readonly attachments: readonly Uint8Array[] | undefined,
  ) {
    this.bytes = memory.bytes;
    this.view = memory.view;
    this.unread = end - start;
  }

  /** Accounts for bytes that are about to be read. */
  claim(position: number, size: number): void {
    if (position + size > this.end) throw new Malformed('an offset or a length leads past its end');
    if ((this.unread -= size) < 0) throw new Malformed('its offsets lead to the same bytes again and again');
  }

  /** Where the claimed offset at this position leads. */
  follow(position: number): number {
    return position + this.view.getUint32(position, true);
  }

  /** The position of a table's vtable, all of which is then known to be in bounds. */
  vtable(table: number): number {
    this.claim(table, 4);
    const vtable = table - this.view.getInt32(table, true);
    if (vtable < this.start || vtable + 4 > this.end || vtable + this.view.getUint16(vtable, true) > this.end) {
      throw new Malformed('a vtable lies outside it');
    }
    return vtable;
  }

  /** Claims a field and gives its position, or 0 if it is absent. */
  field(table: number, vtable: number, slot: number, size: number): number {
    const entry = 4 + 2 * slot;
    if (entry + 2 > this.view.getUint16(vtable, true)) return 0;
    const offset = this.view.getUint16(vtable + entry, true);
    if (offset === 0) return 0;
    this.claim(table + offset, size);
    return table + offset;
  }

  /** Claims a vector and gives its count. The items start four bytes on. */
  vector(position: number, itemSize: number): number {
    this.claim(position, 4);
    const count = this.view.getUint32(position, true);
    this.claim(position + 4, count * itemSize);
    return count;
  }

  /** As `vector`, for one that becomes a plain array. */
  items(position: number, itemSize: number): number {
    const count = this.vector(position, itemSize);
    if (count > MAX_ITEMS) throw new Malformed(`an array claims ${count} items`);
    return count;
  }
}
