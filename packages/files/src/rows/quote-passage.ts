// Whether a line starts inside a quoted cell depends on all that comes before it. So each rank works out what its own
// lines do to either answer, and the ranks put those together.
import { sizes } from '../text/sizes.js';
import type { TextFile } from '../text/text-file.js';
import { type Dialect, RecordCutter } from './record-cutter.js';

/** Whether some lines end inside a quoted cell: if they start outside one, and if they start inside. */
export type Passage = readonly [fromOutside: boolean, fromInside: boolean];

export const UNCHANGED: Passage = [false, true];
export const ENDS_OUTSIDE: Passage = [false, false];

export function follow(passage: Passage, inside: boolean): boolean {
  return passage[inside ? 1 : 0];
}

/** Goes back from `to` until what lies before can make no difference. With quotes that is soon. */
export async function passageOf(file: TextFile, dialect: Dialect, from: number, to: number): Promise<Passage> {
  let passage = UNCHANGED;
  for (let end = to; end > from && passage[0] !== passage[1];) {
    // No record is this long. If one is, its own rank refuses it, and the answer does not matter.
    const farthest = Math.max(from, end - 4 * sizes.record);
    const quote = file.input.lastIndexOf(0x22, farthest, end);
    if (quote < 0 && farthest === from) break;
    end = file.lineStart(quote + 1, end);
    const start = quote < 0 ? undefined : earlierLine(file, from, end);
    if (start === undefined) return [passage[0], passage[0]];
    const [outside, inside] = await blockPassage(file, dialect, start, end);
    passage = [follow(passage, outside), follow(passage, inside)];
    end = start;
  }
  return passage;
}

/** The start of a line about a block before `end`, unless the line before `end` is too long. */
function earlierLine(file: TextFile, from: number, end: number): number | undefined {
  for (let reach = sizes.block; reach <= 2 * (sizes.record + 4 * sizes.block); reach *= 2) {
    const start = file.lineStart(Math.max(from, end - reach), end);
    if (start < end) return start;
  }
  return undefined;
}

async function blockPassage(file: TextFile, dialect: Dialect, from: number, to: number): Promise<Passage> {
  const cutters = [new RecordCutter(dialect, true), new RecordCutter(dialect, true)];
  cutters[1].startInQuotes();
  for await (const text of file.blocks(from, to, true))
    for (const cutter of cutters) for (cutter.load(text); cutter.next(););
  return [cutters[0].unfinished, cutters[1].unfinished];
}
