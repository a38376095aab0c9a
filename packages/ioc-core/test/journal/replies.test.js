import test from 'ava';
import { defineRequest } from '../../dist/index.js';
import { collect } from '../support/job.js';
import { withPool } from '../support/pool.js';
import { journalPath, sweep } from './support.js';

const filled = (length) => new Uint8Array(length).fill(1);
const decodedBy = (decode) => defineRequest('bytes', { reply: { encode: filled, decode } });
// Inside the payload, and beside it.
const lengths = [0, 5, 100, 20_000, 300_001];
const total = (bytes) => bytes.reduce((sum, byte) => sum + byte, 0);

const decoders = {
  'gives what encode does not take': (bytes) => ({ read: () => total(bytes) }),
  'changes its bytes': (bytes) => [total(bytes), bytes.fill(9)].map((sum) => ({ read: () => sum }))[0],
  'gives its bytes away'(bytes) {
    const moved = structuredClone(bytes, { transfer: [bytes.buffer] });
    return { read: () => total(moved) };
  },
};

for (const [name, decode] of Object.entries(decoders)) {
  test.serial(`a reply is stored as it came, though its decode ${name}`, async (t) => {
    for (const [size, maxBufferedBytes] of [[1], [3], [3, 1]]) {
      const options = { journal: journalPath(t), maxBufferedBytes };
      for (const runs of [lengths.length, 0]) {
        const { results, ran } = await sweep(lengths, options, { type: decodedBy(decode), handler: (n) => n, size });
        t.deepEqual([results.map(({ read }) => read()), ran.length], [lengths, runs]);
      }
    }
  });
}

test.serial('a decode that throws fails its task alone, which is not recorded', async (t) => {
  const journal = journalPath(t);
  const type = decodedBy(({ length }) => (length === 2 ? JSON.parse('') : length));
  const settled = await withPool(
    { size: 2, type },
    (n) => n,
    (pool) => collect(pool.mapSettled(type, [1, 2, 3], { journal })),
  );
  t.deepEqual(
    settled.map(({ value, reason }) => value ?? reason.code),
    [1, 'ERR_IOC_CORRUPT', 3],
  );
  t.deepEqual(await sweep([1, 2, 3], { journal }, { type: decodedBy(total), handler: (n) => n }), {
    results: [1, 2, 3],
    ran: [2],
  });
});
