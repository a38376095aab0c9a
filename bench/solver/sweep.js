// Times each case of the sweep on two ranks, as baselines/collectives.py does. A figure has its case's title.
import assert from 'node:assert/strict';
import { microseconds } from '../statistics.js';
import { bcastTakesInto, exchangeTakesInto } from './offered.js';
import { sweepPlan } from './sweep-plan.js';

const addObjects = (left, right) => ({ id: left.id + right.id, value: 0.5 });

/** Returns a function that gives a value full of a small number. An array is the same one each time, written anew. */
function writerOf({ kind, bytes }) {
  if (kind === 'number') return (mark) => mark;
  if (kind === 'object') return (mark) => ({ id: mark, value: 0.5 });
  const array = new globalThis[kind](bytes / globalThis[kind].BYTES_PER_ELEMENT);
  return kind.startsWith('Big') ? (mark) => array.fill(BigInt(mark)) : (mark) => array.fill(mark);
}

/** The small numbers that a result holds. */
function marksOf(result) {
  if (result === undefined) return [];
  if (typeof result === 'number') return [result];
  if (Array.isArray(result) || result instanceof Map) return [...result.values()].flatMap(marksOf);
  if (!ArrayBuffer.isView(result)) return [result.id];
  assert.equal(result[0], result.at(-1));
  return [Number(result[0])];
}

/** Each gives the call, which sends its argument, and what this rank gets if rank 0 sends 1 and rank 1 sends 2. */
const CALLS = {
  bcast(ioc, { write, into }) {
    const root = ioc.rank === 0;
    if (!into) return [(mark) => ioc.bcast(root ? write(mark) : undefined), [1]];
    const array = write(0);
    return [(mark) => ioc.bcast(root ? write(mark) : array, { into: array }), [1]];
  },
  gather: (ioc, { write }) => [(mark) => ioc.gather(write(mark)), ioc.rank === 0 ? [1, 2] : []],
  scatter: (ioc, { write, writeOther }) => [
    (mark) => ioc.scatter(ioc.rank === 0 ? [write(mark), writeOther(mark)] : undefined),
    [1],
  ],
  allgather: (ioc, { write }) => [(mark) => ioc.allgather(write(mark)), [1, 2]],
  alltoall: (ioc, { write, writeOther }) => [(mark) => ioc.alltoall([write(mark), writeOther(mark)]), [1, 2]],
  exchange(ioc, { write, writeOther, into }) {
    const peer = 1 - ioc.rank;
    if (!into) return [(mark) => ioc.exchange(new Map([[peer, write(mark)]])), [peer + 1]];
    const halo = writeOther(0);
    return [(mark) => ioc.exchange(new Map([[peer, write(mark)]]), { into: new Map([[peer, halo]]) }), [peer + 1]];
  },
  allreduce(ioc, { write, writeOther, into, kind, op }) {
    const [combine, expected] = [kind === 'object' ? addObjects : op, [{ min: 1, max: 2, sum: 3 }[op]]];
    if (!into) return [(mark) => ioc.allreduce(write(mark), combine), expected];
    const total = writeOther(0);
    return [(mark) => ioc.allreduce(write(mark), combine, { into: total }), expected];
  },
};

export const collectives = (ioc) => async () => {
  assert.equal(ioc.size, 2, 'Start this with mpiexec, on two ranks.');
  const takesInto = { allreduce: true, bcast: await bcastTakesInto(ioc), exchange: await exchangeTakesInto(ioc) };
  const figures = {};
  for (const one of sweepPlan) {
    if (one.into && !takesInto[one.call]) continue;
    const [call, expected] = CALLS[one.call](ioc, { ...one, write: writerOf(one), writeOther: writerOf(one) });
    figures[one.title] = await microseconds(ioc, one.rounds, (round) => call(10 + (round & 63)));
    assert.deepEqual(marksOf(await call(ioc.rank + 1)), expected, one.title);
  }
  return figures;
};
