import test from 'ava';
import { randomFrom } from '../../../../test/support/random.js';
import { NO_ROOM, prepareRing, RING_BYTES, Rings } from '../../dist/link/rings.js';

const RANKS = [2, 5, 6];

/** Three ranks of a job of eight, as if on one host. */
function host(wake = () => {}) {
  const bytes = Buffer.alloc(RANKS.length * RING_BYTES);
  for (const index of RANKS.keys()) prepareRing(bytes, index * RING_BYTES);
  return RANKS.map((rank) => new Rings(bytes, RANKS, rank, 8, wake));
}

function write(rings, rank, length, mark, inPlace = true) {
  const at = rings.claim(rank, length);
  if (at === NO_ROOM) return false;
  rings.bytes.fill(mark, at, at + length);
  rings.commit(inPlace);
  return true;
}

test('records of several writers come whole and in order, lap after lap, however full the ring', (t) => {
  for (let seed = 0; seed < 10; seed++) {
    const random = randomFrom(seed);
    const [reader, ...writers] = host();
    const unread = [];
    let [held, refused, written] = [undefined, 0, 0];
    const isWhole = ({ at, length, mark }) => reader.bytes.subarray(at, at + length).equals(Buffer.alloc(length, mark));
    for (let step = 0; step < 2000; step++) {
      if (random.chance(step % 400 < 200 ? 0.7 : 0.3)) {
        const [index, length] = [random.below(2), random.between(1, random.pick(100, 5000, 800_000))];
        const record = { source: RANKS[index + 1], length, inPlace: random.chance(0.5), mark: 1 + (step % 255) };
        if (write(writers[index], RANKS[0], length, record.mark, record.inPlace))
          written += unread.push(record) && length;
        else refused++;
        continue;
      }
      t.true(held === undefined || isWhole(held), 'a record lasts until its release');
      reader.release();
      const found = reader.next();
      t.is(found, unread.length > 0);
      held = found ? { ...unread.shift(), at: reader.at } : undefined;
      if (found) t.like(reader, { source: held.source, length: held.length, inPlace: held.inPlace });
    }
    t.true(refused > 0 && written > 5 * RING_BYTES, `${refused} refused, ${written} bytes written`);
  }
});

test('there is no room for oneself, another host or a locked ring, nor behind bytes that go by MPI', (t) => {
  const [reader, first, second] = host();
  for (const rank of [5, 3, -1, 8, '2']) t.is(first.claim(rank, 1), NO_ROOM);
  t.not(first.claim(2, 1), NO_ROOM);
  t.is(second.claim(2, 1), NO_ROOM);
  first.commit();
  first.sendsByMpi(2, 10);
  t.deepEqual([write(first, 2, 1, 1), write(second, 2, 1, 1)], [false, true]);
  reader.receivedByMpi(10);
  t.true(write(first, 2, 1, 1));
});

test('a rank that sleeps is woken once', (t) => {
  const woken = [];
  const [reader, writer] = host((rank) => woken.push(rank));
  write(writer, 2, 1, 1);
  reader.noteAsleep(true);
  for (const mark of [2, 3]) write(writer, 2, 1, mark);
  t.deepEqual(woken, [2]);
});
