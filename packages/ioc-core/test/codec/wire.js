import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { PayloadWriter } from '../../dist/foundations/codec/payload-writer.js';
import { memoryOf } from '../../dist/foundations/codec/wire-codec.js';
import { definitionOf } from '../../dist/foundations/types/message-type.js';

/** Payloads start here, so that a codec which forgets its offset fails. */
const START = 24;

/** Encodes into a small, dirty writer. The attachments are copied, as a transport would. */
export function encode(type, value, side = 'codec') {
  const out = new PayloadWriter(64);
  out.bytes.fill(0xaa);
  out.position = START;
  definitionOf(type)[side].write(out, value);
  return {
    payload: new Uint8Array(out.bytes.subarray(START, out.position)),
    attachments: out.attachments?.map((bytes) => bytes.slice()),
  };
}

/** Decodes from the middle of a frame, which is then overwritten, so that a value which views it is spoilt. */
export function decode(type, { payload, attachments }, side = 'codec') {
  const frame = new Uint8Array(8 + START + payload.length + 16).fill(1).subarray(8);
  frame.set(payload, START);
  const value = definitionOf(type)[side].read(memoryOf(frame), START, START + payload.length, attachments);
  frame.fill(0x55);
  return value;
}

export const roundTrip = (type, value, side) => decode(type, encode(type, value, side), side);

const show = (value) => inspect(value, { depth: 20, maxArrayLength: 200 });

/** Deep equality, and also the order of keys and where cycles lead, which that ignores. */
export function assertSame(actual, expected) {
  assert.equal(show(actual), show(expected));
  // Node 20 holds two invalid dates to be unequal.
  if (!show(expected).includes('Invalid Date')) assert.deepEqual(actual, expected);
}
