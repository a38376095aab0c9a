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
  for (let end = to, reach = sizes.block; end > from && passage[0] !== passage[1];) {
    const start = file.lineStart(Math.max(from, end - reach), end);
    if (start === end) {
      reach *= 2;
      continue;
    }
    if (file.input.read(start, end).includes('"')) {
      const [outside, inside] = await blockPassage(file, dialect, start, end);
      passage = [follow(passage, outside), follow(passage, inside)];
      to = start;
    }
    // No cell is as long as this run without a quote. If one were, its own rank would refuse it.
    else if (to - start > 4 * sizes.record) passage = [passage[0], passage[0]];
    [end, reach] = [start, sizes.block];
  }
  return passage;
}

async function blockPassage(file: TextFile, dialect: Dialect, from: number, to: number): Promise<Passage> {
  const cutters = [new RecordCutter(dialect, true), new RecordCutter(dialect, true)];
  cutters[1].startInQuotes();
  for await (const text of file.blocks(from, to)) for (const cutter of cutters) for (cutter.load(text); cutter.next(););
  return [cutters[0].unfinished, cutters[1].unfinished];
}
