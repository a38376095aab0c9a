// What a map keeps alive, by the size of the heap.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import test from 'ava';
import { createShardedMap, defineMessage } from '../../dist/index.js';
import { withSetUp } from '../support/every-rank.js';
import { range } from '../support/job.js';

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc');
const Note = defineMessage('note');

function heapBytes() {
  gc();
  gc();
  return process.memoryUsage().heapUsed;
}

/** Long names make whatever is kept under them stand out from the noise. */
const longName = (round) => Buffer.from(`${round}`.padEnd(900, '.')).toString();

for (const [names, nameOf] of Object.entries({ 'one name': () => longName(0), 'a new name': longName })) {
  for (const sends of [true, false]) {
    test.serial(
      `maps of ${names} each round hold nothing once closed, ${sends ? 'beside' : 'without'} messages`,
      async (t) => {
        const [STRETCHES, ROUNDS] = [6, 250];
        const heap = [];
        await withSetUp({ size: 3 }, (ioc) => async () => {
          ioc.on(Note, () => {});
          for (const round of range(STRETCHES * ROUNDS + 1)) {
            const map = createShardedMap(ioc, nameOf(round), { merge: 'sum' });
            for (const key of range(9)) map.update(key, 1);
            if (sends) ioc.send((ioc.rank + 1) % ioc.size, Note, null);
            if (sends) await map.get(round % 9);
            await map.close();
            if (ioc.rank === 0 && round % ROUNDS === 0) heap.push(heapBytes());
          }
        });
        // V8's compiled code comes in bursts, whereas a leak shows in every stretch.
        const perRound = Math.min(...range(STRETCHES).map((at) => heap[at + 1] - heap[at])) / ROUNDS;
        t.true(perRound < 600, `${perRound} bytes a round`);
      },
    );
  }
}

const TEXT_BYTES = 500_000;
const sliceOfText = (n) => Buffer.alloc(TEXT_BYTES, `text ${n} `).toString().slice(0, 40);

const uses = {
  'a key': (map, n) => map.update(sliceOfText(n), 1),
  'a deleted key': (map, n) => map.delete(sliceOfText(n)),
  'a value': (map, n) => map.update(n, sliceOfText(n)),
  'part of a joined value': (map, n) => map.update(n, `${n}: ${sliceOfText(n)}`),
  'a string in an object': (map, n) => map.update(n, { n, texts: [sliceOfText(n)] }),
  'a string in a Set': (map, n) => map.update(n, new Set([sliceOfText(n)])),
  'what merge gives': (map, n) => [n, n].forEach(() => map.update(n, n)),
};

for (const [name, use] of Object.entries(uses)) {
  test.serial(`a slice does not keep its text alive as ${name}`, async (t) => {
    await withSetUp({ size: 1 }, (ioc) => async () => {
      const map = createShardedMap(ioc, 'map', { merge: sliceOfText });
      const before = heapBytes();
      for (const n of range(40)) use(map, n);
      const waiting = heapBytes() - before;
      await ioc.barrier();
      const stored = heapBytes() - before;
      t.true(Math.max(waiting, stored) < 4 * TEXT_BYTES, `${waiting} bytes while they wait, and then ${stored}`);
      t.is(map.local.size, name === 'a deleted key' ? 0 : 40);
    });
  });
}
