import test from 'ava';
import { Builder, ByteBuffer } from 'flatbuffers';
import { defineMessage } from '../../dist/foundations/types/message-type.js';
import { decode, encode, roundTrip } from './wire.js';

/** What flatc generates for `table Trace { name: string; samples: [double]; }`, in brief. */
class Trace {
  static builder = new Builder();

  static encode({ name, samples }) {
    const { builder } = this;
    builder.clear();
    const text = builder.createString(name);
    builder.startVector(8, samples.length, 8);
    for (const sample of samples.toReversed()) builder.addFloat64(sample);
    const vector = builder.endVector();
    builder.startObject(2);
    builder.addFieldOffset(0, text, 0);
    builder.addFieldOffset(1, vector, 0);
    builder.finish(builder.endObject());
    return builder.asUint8Array();
  }

  static decode(bytes) {
    const bb = new ByteBuffer(bytes);
    return Object.assign(new Trace(), { bb, position: bb.readInt32(0) });
  }

  name() {
    return this.bb.__string(this.position + this.bb.__offset(this.position, 4));
  }

  samples() {
    const { bb } = this;
    const field = this.position + bb.__offset(this.position, 6);
    return new Float64Array(bb.bytes().buffer, bb.bytes().byteOffset + bb.__vector(field), bb.__vector_len(field));
  }
}

test('a FlatBuffers class may read lazily from the bytes it was given', (t) => {
  const type = defineMessage('trace', Trace);
  const sent = [0, 1, 100, 5000].map((length) => Float64Array.from({ length }, (_, i) => i / 2));
  const received = sent.map((samples) => roundTrip(type, { name: `n${samples.length}`, samples }));
  for (const [i, trace] of received.entries()) {
    t.is(trace.name(), `n${sent[i].length}`);
    t.deepEqual(trace.samples(), sent[i]);
  }
});

test('encode must return a Uint8Array', (t) => {
  const type = defineMessage('raw', { encode: (value) => value, decode: (bytes) => bytes });
  for (const value of [undefined, 'a', [1], new ArrayBuffer(1), new Int8Array(1), Promise.resolve(new Uint8Array())]) {
    t.throws(() => encode(type, value), { code: 'ERR_IOC_ENCODE', message: /"raw".*return a Uint8Array/ });
  }
  t.deepEqual(roundTrip(type, Buffer.from([1])), Uint8Array.of(1));
});

test('what a codec throws becomes the cause of a coded error', (t) => {
  const cause = new Error('no');
  const fail = () => {
    throw cause;
  };
  const type = defineMessage('raw', { encode: fail, decode: fail });
  t.is(t.throws(() => encode(type, 1), { code: 'ERR_IOC_ENCODE' }).cause, cause);
  t.is(t.throws(() => decode(type, { payload: Uint8Array.of(0) }), { code: 'ERR_IOC_CORRUPT' }).cause, cause);
});
