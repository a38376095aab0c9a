// A large allreduce whose `into` is read late, as MPI reads it when the receiver is slow.
import test from 'ava';
import { everyRank } from '../support/every-rank.js';
import { range, sleep } from '../support/job.js';

/** The frames from rank 0 to rank 1 take a while, and only then are their stable arrays read. */
function slowToRankOne(onFrame) {
  return (link) => {
    let last = Promise.resolve();
    const send = (destination, bytes, length, attachments, stable) => {
      if (link.rank !== 0 || destination !== 1) return link.send(destination, bytes, length, attachments);
      const frame = new Uint8Array(bytes.subarray(0, length));
      const arrays = stable ? attachments : attachments?.map((array) => array.slice());
      last = last.then(() => sleep(3)).then(() => link.send(destination, frame, length, arrays));
      onFrame(attachments !== undefined);
    };
    return { ...link, send, append: send };
  };
}

/** The distinct elements that ranks were given. Rank 0 stops the job soon after its `stopAfter`th piece has left. */
async function elementsGiven(size, stopAfter) {
  const given = new Set();
  let [pieces, stop] = [0, undefined];
  const tap = slowToRankOne((isPiece) => isPiece && ++pieces === stopAfter && setTimeout(stop, 1));
  await everyRank({ size, hosts: range(size).map(String), tap }, async (ioc) => {
    if (ioc.rank === 0) stop = () => ioc.stop({ drain: false });
    const into = new Float64Array(2 ** 15).fill(1);
    try {
      for (const element of await ioc.allreduce(into, 'sum', { into })) given.add(element);
    } catch (error) {
      if (error.code !== 'ERR_IOC_STOPPED') throw error;
    }
    into.fill(-1);
  });
  return [...given];
}

test.serial('an into may be overwritten as soon as the call has resolved', async (t) => {
  for (const size of [2, 3, 4, 6]) t.deepEqual(await elementsGiven(size), [size]);
});

test.serial('an into that is overwritten after a stop spoils no result of another rank', async (t) => {
  for (const size of [2, 3, 4, 6])
    for (const piece of range(2)) {
      const wrong = (await elementsGiven(size, piece + 1)).filter((element) => element !== size);
      t.deepEqual(wrong, [], `${size} ranks, stopped after piece ${piece + 1}`);
    }
});
