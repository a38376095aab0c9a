export { FileError } from './support/file-error.js';
export { type ArrayBlock, readArray } from './arrays/read-array.js';
export { writeArray, type WriteArrayOptions } from './arrays/write-array.js';
export { type Checkpoint, openCheckpoint } from './checkpoints/open-checkpoint.js';
export { writeInOrder } from './writing/write-in-order.js';
export { forEachJson, forEachLine, forEachRow } from './reading/for-each.js';
export type { ReadOptions, RowOptions } from './reading/options.js';
export type { Columns, Row } from './rows/columns.js';
