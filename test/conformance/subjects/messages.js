import assert from 'node:assert/strict';
import { defineMessage, t } from '@mpi-ioc/ioc-core';
import { range } from '../../support/work.js';
import { lead } from '../lead.js';

const Point = defineMessage('point', { id: t.int32, value: t.float64 });
const Trace = defineMessage('trace', { name: t.string, samples: t.array(t.float32) });
const Anything = defineMessage('anything');
const Bytes = defineMessage('bytes', { encode: (bytes) => bytes, decode: (bytes) => bytes });

function pattern(length) {
  const bytes = new Uint8Array(length);
  for (let index = 0; index < length; index++) bytes[index] = index * 31 + length;
  return bytes;
}

export default {
  async 'every kind of message arrives as sent'(ioc) {
    const sent = [
      [Point, { id: -7, value: -0 }],
      [Trace, { name: 'ünï', samples: new Float32Array([1, 2.5]) }],
      [Anything, { when: new Date(5), set: new Set([1n]), buffer: Buffer.from('hi') }],
      [Bytes, pattern(5)],
    ];
    const got = [];
    // Ranks register in different orders.
    for (const [type] of ioc.rank === 1 ? sent.toReversed() : sent) {
      ioc.on(type, (message, source) => got.push([type, type === Bytes ? new Uint8Array(message) : message, source]));
    }
    await lead(ioc, () => sent.forEach(([type, message]) => ioc.broadcast(type, message)));
    assert.deepEqual(
      got,
      sent.map((pair) => [...pair, 0]),
    );
  },

  async 'sizes on each side of every threshold arrive whole and in order'(ioc) {
    const edges = [8, 4096, 8192, 16384, 24576, 32768, 65536, 262144, 1 << 23];
    const lengths = [
      0,
      1,
      ...edges.flatMap((edge) => [-17, -9, -8, -1, 0, 1].map((step) => edge + step).filter((n) => n > 1)),
    ];
    const got = [];
    ioc.on(Bytes, (bytes) => got.push(Buffer.compare(bytes, pattern(bytes.length)) === 0 && bytes.length));
    ioc.on(Anything, (text) => got.push(/^x*$/.test(text) && text.length));
    const short = lengths.filter((length) => length < 1 << 20);
    await lead(ioc, () => {
      for (const length of lengths) ioc.send(1, Bytes, pattern(length));
      for (const length of short) ioc.broadcast(Anything, 'x'.repeat(length));
    });
    assert.deepEqual(got, ioc.rank === 1 ? [...lengths, ...short] : short);
  },

  async 'a message is fixed at send, and stays so when kept'(ioc) {
    const kept = [];
    ioc.on(Trace, (trace) => {
      kept.push(trace);
      // Each receiver of a broadcast has its own copy to change.
      trace.samples[0] += 0.5;
    });
    await lead(ioc, () => {
      for (const length of [4, 100_000]) {
        const samples = new Float32Array(length);
        for (const id of range(20)) {
          samples.fill(id);
          if (id % 2) ioc.broadcast(Trace, { name: `${id}`, samples });
          else for (const rank of range(ioc.size)) ioc.send(rank, Trace, { name: `${id}`, samples });
        }
      }
    });
    assert.equal(kept.length, 40);
    for (const { name, samples } of kept) assert.deepEqual([samples[0], samples.at(-1)], [+name + 0.5, +name]);
  },

  async 'transferred arrays arrive whole'(ioc) {
    const got = [];
    ioc.on(Trace, ({ samples }) => got.push(samples));
    const make = () => new Float32Array(200_000).map((_, index) => index);
    await lead(ioc, () => {
      for (const rank of range(ioc.size)) {
        ioc.send(rank, Trace, { name: '', samples: make() }, { transfer: true });
        ioc.send(rank, Trace, { name: '', samples: make().subarray(3) }, { transfer: true });
      }
      ioc.broadcast(Trace, { name: '', samples: make() }, { transfer: true });
    });
    assert.deepEqual(got, [make(), make().subarray(3), make()]);
  },

  async 'a refused message leaves those around it whole'(ioc) {
    const got = [];
    ioc.on(Point, ({ id }) => got.push(id));
    await lead(ioc, () => {
      ioc.send(1, Point, { id: 1, value: 0 });
      assert.throws(() => ioc.send(1, Point, { id: 2 ** 31, value: 0 }), {
        code: 'ERR_IOC_ENCODE',
        message: /point.*id|id.*point/,
      });
      assert.throws(() => ioc.send(1, Anything, [new Uint8Array(50_000), () => {}]), { code: 'ERR_IOC_ENCODE' });
      assert.throws(() => ioc.broadcast(Point, { id: 'two', value: 0 }), { code: 'ERR_IOC_ENCODE' });
      ioc.send(1, Point, { id: 3, value: 0 });
    });
    assert.deepEqual(got, ioc.rank === 1 ? [1, 3] : []);
  },

  async 'a broadcast can leave the sender out, and stats count it'(ioc) {
    ioc.on(Point, () => {});
    await lead(ioc, () => ioc.broadcast(Point, { id: 1, value: 1 }, { includeSelf: false }));
    const { messagesSent, messagesHandled, bytesSent, bytesReceived } = ioc.stats();
    assert.deepEqual(
      [messagesSent, messagesHandled, bytesSent, bytesReceived],
      ioc.rank === 0 ? [2, 0, 48, 0] : [0, 1, 0, 24],
    );
  },
};
