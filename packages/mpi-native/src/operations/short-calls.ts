// Handing the addon an array and a few numbers costs more than MPI takes for a short message. So a blocking call on a
// few doubles goes through memory that both sides see: see `BlockShort` in native/bindings/operation_calls.cc.
import { addon, Kind } from '../addon/addon.js';
import type { Request } from './request.js';

/** The length of each of the two arrays in `shortValues`. */
const ROOM = 32;
const NONE = -1;

let numbers: Int32Array | undefined;
let values: Float64Array;
let outcome: Float64Array;
let run: () => void;

function isShort(array: Request['data']): array is Float64Array | undefined {
  return array === undefined || (array instanceof Float64Array && array.length <= ROOM);
}

/** Runs a blocking call to its end and returns true, if it is a short send, receive or allreduce. */
export function blockIfShort(communicator: number, { kind, data, into, peer = 0, detail = 0 }: Request): boolean {
  if (kind !== Kind.Send && kind !== Kind.Receive && kind !== Kind.Allreduce) return false;
  if (!isShort(data) || !isShort(into)) return false;
  if (!numbers) ({ shortNumbers: numbers, shortValues: values, outcome, blockShort: run } = addon());
  numbers[0] = communicator;
  numbers[1] = kind;
  numbers[2] = peer;
  numbers[3] = detail;
  numbers[4] = data ? data.length : NONE;
  numbers[5] = into ? into.length : NONE;
  if (data) for (let i = 0; i < data.length; i++) values[i] = data[i];
  run();
  if (!into) return true;
  const count = kind === Kind.Receive ? outcome[2] >> 3 : into.length;
  for (let i = 0; i < count; i++) into[i] = values[ROOM + i];
  return true;
}
