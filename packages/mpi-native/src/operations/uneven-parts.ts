// Checks the arguments of the collectives whose parts differ in length, and makes calls of them.
import { types } from 'node:util';
import { checkArray, checkInteger, invalid, MAX_INT, type TypedArray } from '../support/checks.js';
import type { Member } from './group.js';
import type { Call } from './request.js';

type Counts = ArrayLike<number> | undefined;

/** A gather to `root`. The other ranks need no counts, but those that they give are checked. */
export function gatherParts(
  self: Member,
  data: TypedArray,
  into: TypedArray | undefined,
  counts: Counts,
  root: number,
): Call {
  checkArray('data', data);
  if (self.rank !== root && counts === undefined) return { data, peer: root };
  const intoCounts = checkOwnPart(self, 'data', data, counts);
  if (self.rank !== root) return { data, peer: root };
  return { data, into: checkWhole('into', into, intoCounts, data), peer: root, intoCounts };
}

/** The same for a scatter from `root`. */
export function scatterParts(
  self: Member,
  data: TypedArray | undefined,
  into: TypedArray,
  counts: Counts,
  root: number,
): Call {
  checkArray('into', into);
  if (self.rank !== root && counts === undefined) return { into, peer: root };
  const dataCounts = checkOwnPart(self, 'into', into, counts);
  if (self.rank !== root) return { into, peer: root };
  return { data: checkWhole('data', data, dataCounts, into), into, peer: root, dataCounts };
}

/** An exchange of parts between all ranks. */
export function allToAllParts(
  { rank, size }: Member,
  data: TypedArray,
  into: TypedArray,
  sendCounts: Counts,
  receiveCounts: Counts,
): Call {
  const dataCounts = checkCounts('sendCounts', sendCounts, size);
  const intoCounts = checkCounts('receiveCounts', receiveCounts, size);
  if (intoCounts[rank] !== dataCounts[rank]) {
    throw invalid(`receiveCounts[${rank}]`, `${dataCounts[rank]}, which this rank sends itself`, intoCounts[rank]);
  }
  checkWhole('data', data, dataCounts, data);
  return { data, into: checkWhole('into', into, intoCounts, data), dataCounts, intoCounts };
}

/** Returns a copy, so that the caller may change the counts at once. */
function checkCounts(name: string, counts: Counts, size: number): Int32Array {
  if (!counts || !(Array.isArray(counts) || types.isTypedArray(counts)) || counts.length !== size) {
    throw invalid(name, `an array of ${size} numbers, one for each rank`, counts);
  }
  return Int32Array.from(counts as ArrayLike<number>, (count, rank) =>
    checkInteger(`${name}[${rank}]`, count, 0, MAX_INT),
  );
}

function checkOwnPart({ rank, size }: Member, name: string, own: TypedArray, counts: Counts): Int32Array {
  const checked = checkCounts('counts', counts, size);
  if (own.length !== checked[rank]) throw invalid(name, `of length ${checked[rank]}, as counts[${rank}] says`, own);
  return checked;
}

function checkWhole(name: string, array: TypedArray | undefined, counts: Int32Array, like: TypedArray): TypedArray {
  const checked = checkArray(name, array);
  const length = counts.reduce((sum, count) => sum + count, 0);
  const className = like[Symbol.toStringTag];
  if (checked[Symbol.toStringTag] === className && checked.length === length) return checked;
  throw invalid(name, `${className}(${length}), as the counts say`, array);
}
