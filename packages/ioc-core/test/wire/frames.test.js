import test from 'ava';
import fc from 'fast-check';
import { memoryOf } from '../../dist/foundations/codec/wire-codec.js';
import { defineMessage, t as field } from '../../dist/index.js';
import { Kind } from '../../dist/foundations/wire/record.js';
import { RecordReader } from '../../dist/foundations/wire/record-reader.js';
import { RecordWriter } from '../../dist/foundations/wire/record-writer.js';
import { goesAhead, job, passOn, tapFrames } from '../support/job.js';

const raw = {
  write(out, bytes) {
    out.reserve(bytes.length);
    out.bytes.set(bytes, out.position);
    out.position += bytes.length;
  },
  read: (memory, start, end) => new Uint8Array(memory.bytes.subarray(start, end)),
};

const records = fc.array(
  fc.tuple(fc.constantFrom(Kind.Message, Kind.Request), fc.nat(), fc.uint8Array({ maxLength: 40 })),
  {
    minLength: 1,
  },
);

function frameOf(list) {
  const writer = new RecordWriter();
  for (const [kind, id, bytes] of list) writer.add(kind, id, raw, bytes);
  return new Uint8Array(writer.bytes.subarray(0, writer.position));
}

function readAll(frame) {
  const reader = new RecordReader(0, memoryOf(frame), 0, frame.length, undefined, 0);
  const list = [];
  while (!reader.exhausted) {
    reader.next();
    list.push([reader.kind, reader.typeId, reader.keep().decode(raw)]);
  }
  return list;
}

test('records come out of a frame as they went in', (t) => {
  fc.assert(fc.property(records, (list) => void t.deepEqual(readAll(frameOf(list)), list)));
});

test('a frame that is cut inside its last record is refused', (t) => {
  fc.assert(
    fc.property(records, fc.nat(), (list, cut) => {
      const lastLength = frameOf(list.slice(-1)).length;
      t.throws(() => readAll(frameOf(list).slice(0, -1 - (cut % (lastLength - 1)))), { code: 'ERR_IOC_CORRUPT' });
    }),
  );
});

test('a frame with any byte changed is read within its bounds, or refused', (t) => {
  const property = fc.property(records, fc.nat(), fc.integer({ min: 1, max: 255 }), (list, at, bits) => {
    const frame = frameOf(list);
    frame[at % frame.length] ^= bits;
    try {
      t.true(readAll(frame).reduce((sum, [, , bytes]) => sum + 8 + bytes.length, 0) <= frame.length);
    } catch (error) {
      t.is(error.code, 'ERR_IOC_CORRUPT');
    }
  });
  fc.assert(property, { numRuns: 2000 });
});

const List = defineMessage('list', { items: field.array(field.int32) });

function jobWithDamage(damage, isTarget = (frame) => !goesAhead(frame)) {
  const tap = tapFrames((link, destination, frame) =>
    passOn(link, destination, link.rank === 1 && isTarget(frame) ? damage(frame) : frame),
  );
  const items = new Int32Array(5).fill(0x01010101);
  return job(
    { size: 2, tap },
    (ioc) => ioc.on(List, () => {}),
    (_, ranks) => ranks[1].send(0, List, { items }),
  );
}

const fromRank1 = { code: 'ERR_IOC_CORRUPT', message: /^Rank 0 .* from rank 1/ };

test('a cut frame fails the job, naming the sender', async (t) => {
  await t.throwsAsync(
    jobWithDamage((frame) => frame.subarray(0, -3)),
    fromRank1,
  );
});

test('a vector that claims 2^31 items fails the job, naming the sender', async (t) => {
  const damage = (frame) => {
    frame.writeUInt32LE(2 ** 31, frame.indexOf(Buffer.alloc(20, 1)) - 4);
    return frame;
  };
  await t.throwsAsync(jobWithDamage(damage), fromRank1);
});

test('a garbled control message fails the job, naming the sender', async (t) => {
  await t.throwsAsync(
    jobWithDamage(
      (frame) => frame.fill(0, 10),
      () => true,
    ),
    fromRank1,
  );
});

test('a rank of another release fails the job at start-up', async (t) => {
  const damage = (frame) => {
    frame.write('X', frame.indexOf('"release":"') + 11);
    return frame;
  };
  const expected = { code: 'ERR_IOC_RELEASE_MISMATCH', message: /Rank 1 .* runs ioc-core X/ };
  await t.throwsAsync(
    jobWithDamage(damage, (frame) => frame.includes('hello')),
    expected,
  );
});
