import { Fault } from './fault.js';
import { isUnusual, jsonValue } from './json-value.js';
import type { Give, Records } from './parser.js';
import { recordLimit, sizes } from './sizes.js';
import type { TextFile } from './text-file.js';

const [LF, QUOTE, COMMA, BACKSLASH, OPEN, CLOSE, OPEN_BRACE, CLOSE_BRACE] = Buffer.from('\n",\\[]{}');
/** How much of a file is searched for the end of its first line. */
const HEAD_CHARACTERS = 2 ** 20;

/** Whether the file is named .json, and holds one array and not an array on each line. */
export async function holdsOneArray(path: string, file: TextFile, comments: readonly string[]): Promise<boolean> {
  if (!/\.json(\.gz|\.zstd?)?$/i.test(path)) return false;
  let head = '';
  for await (const text of file.blocksToCommas(true)) {
    head = (head + text).trimStart();
    if (head.length > HEAD_CHARACTERS || /^[^[]|[\r\n]\s*\S/.test(head)) break;
  }
  if (!head.startsWith('[') || comments.some((prefix) => head.startsWith(prefix))) return false;
  // Within one array, only a comma or a bracket can follow a bracket that closes.
  return !/^[^\r\n]*\][ \t]*[\r\n]\s*[^\s,\]}]/.test(head.slice(0, HEAD_CHARACTERS));
}

/** Finds the items of one array in blocks that may end anywhere, and leaves the rest to `JSON.parse`. */
export class JsonArrayParser implements Records {
  linesRead = 0;
  private text = '';
  private at = 0;
  private item = '';
  /** What earlier blocks had of the current item. */
  private begun = '';
  private depth = 0;
  private inString = false;
  private items = 0;
  private closed = false;
  private unusual = false;

  /** Where the latest item began, from 1. */
  get line(): number {
    return this.linesRead + 1 - (this.item.trimStart().split('\n').length - 1);
  }

  load(text: string): void {
    // It is past the end if the block ended in a backslash.
    this.at -= this.text.length;
    this.text = text;
    this.unusual = isUnusual(text);
  }

  each(give: Give): void {
    while (this.depth > 0 || this.enter()) if (!this.giveItem(give)) return;
  }

  /** After the last block. */
  end(): void {
    if (!this.closed) throw new Fault('The array is never closed, so the file is cut off or damaged.').ahead(0);
  }

  /** Tells whether to go on. */
  private giveItem(give: Give): boolean {
    const { text } = this;
    const spansBlocks = this.begun !== '';
    const from = spansBlocks ? 0 : this.at;
    const end = this.endOfItem();
    const item = this.begun + text.slice(from, end);
    this.begun = end < text.length ? '' : item;
    if (end >= text.length) {
      if (item.length <= sizes.record) return false;
      throw new Fault(`An item of the array is longer than ${recordLimit()}.`).ahead(0);
    }
    this.item = item;
    this.at++;
    if (text.charCodeAt(end) === CLOSE_BRACE) throw new Fault('The array is closed by }. Mend the file.').ahead(0);
    this.closed = this.depth === 0;
    if (this.items++ === 0 && this.closed && item.trim() === '') return true;
    return give(jsonValue(item, this.unusual || spansBlocks, 'Mend this item of the array.'));
  }

  /** Steps over what stands outside the array. Gives `true` once it is inside. */
  private enter(): boolean {
    const { text } = this;
    while (this.at < text.length) {
      const code = text.charCodeAt(this.at++);
      if (code === LF) this.linesRead++;
      if (code <= 0x20) continue;
      if (this.closed)
        throw new Fault('More follows the array. If each line holds one value, name the file .jsonl.').ahead(0);
      this.depth = 1;
      return true;
    }
    return false;
  }

  /** Moves to the comma or bracket that ends the item, or else past the block. */
  private endOfItem(): number {
    const { text } = this;
    let { at, depth, inString } = this;
    for (; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === QUOTE) inString = !inString;
      else if (inString) at += code === BACKSLASH ? 1 : 0;
      else if (code === LF) this.linesRead++;
      else if (code === OPEN || code === OPEN_BRACE) depth++;
      else if (code === CLOSE || code === CLOSE_BRACE ? --depth === 0 : code === COMMA && depth === 1) break;
    }
    this.depth = depth;
    this.inString = inString;
    return (this.at = at);
  }
}
