// A file in Fortran order holds one column after another, so a rank's rows are a stretch of each column.
import type { ElementType } from './element-types.js';

/** The most elements that are read at once. */
const TILE = 2 ** 17;
/** Columns up to this length are read whole and many at once, since a read for each would cost more. */
const SHORT_COLUMN = 2 ** 12;

interface Rows {
  readonly allRows: number;
  readonly rowShape: readonly number[];
  readonly firstRow: number;
  readonly rows: number;
}

/** Fills `data` with this rank's rows, one after the other. `read` fills an array from the file's element `first` on. */
export async function readFortranOrder(
  read: (into: NodeJS.TypedArray, first: number) => Promise<void>,
  { Class }: ElementType,
  data: NodeJS.TypedArray,
  { allRows, rowShape, firstRow, rows }: Rows,
): Promise<void> {
  if (data.length === 0) return;
  const columns = data.length / rows;
  const columnsAtOnce = allRows <= SHORT_COLUMN ? Math.floor(TILE / allRows) : 1;
  const tile = new Class(TILE);
  for (let row = 0; row < rows; row += TILE) {
    const height = Math.min(TILE, rows - row);
    for (let column = 0; column < columns; column += columnsAtOnce) {
      const width = Math.min(columnsAtOnce, columns - column);
      await read(tile.subarray(0, (width - 1) * allRows + height), column * allRows + firstRow + row);
      for (let across = 0; across < width; across++) {
        const first = row * columns + placeInRow(column + across, rowShape);
        for (let down = 0; down < height; down++) data[first + down * columns] = tile[across * allRows + down];
      }
    }
  }
}

/** The place in C order of what is at `column` in Fortran order. */
function placeInRow(column: number, rowShape: readonly number[]): number {
  let place = 0;
  for (const length of rowShape) {
    place = place * length + (column % length);
    column = Math.floor(column / length);
  }
  return place;
}
