// What fixtures/version-1.journal holds. Never change either: every later release must open that file.
import { defineRequest, t } from '../../dist/index.js';

const ring = { name: 'ring' };
ring.self = ring;
const large = Float32Array.from({ length: 4099 }, (_, index) => index / 8);

const values = [
  ...[undefined, null, true, 7, 7, -0, 0.1, NaN, 7n, 2n ** 80n, '7', '', 'größe 📏', '\ud800', 'x'.repeat(300)],
  ...[[], [1, [2]], Object.assign([], { 2: 1, note: 'holes' }), { b: 1, a: { c: [] } }, ring],
  ...[new Date(1e12), /a.b/gi, new Map([[1, 'one']]), new Set(['b', 'a']), Object(1), Buffer.from('bytes')],
  ...[
    Int16Array.of(-1, 2),
    new DataView(new ArrayBuffer(3)),
    new ArrayBuffer(2),
    { large, again: [{ x: 1 }, { x: 2 }] },
  ],
];

const point = { id: t.int32, weight: t.float32, big: t.int64, ok: t.bool };
const shot = {
  file: t.string,
  samples: t.array(t.float32),
  tags: t.array(t.string),
  gain: t.optional(t.float64),
  at: t.object({ x: t.uint8 }),
};
const text = { encode: (string) => Buffer.from(string), decode: (bytes) => Buffer.from(bytes).toString() };

/** Each result equals its input. */
export const sweeps = [
  { type: defineRequest('any value'), inputs: values },
  {
    type: defineRequest('struct', { request: point, reply: point }),
    inputs: [{ id: -3, weight: 0.5, big: 2n ** 60n, ok: true }],
  },
  {
    type: defineRequest('table', { request: shot, reply: shot }),
    inputs: [
      { file: 'a', samples: Float32Array.of(1, 2), tags: ['x', 'y'], gain: 1.5, at: { x: 9 } },
      { file: 'b', samples: large, tags: [], gain: 0, at: { x: 0 } },
    ],
  },
  { type: defineRequest('own codec', { request: text, reply: text }), inputs: ['one', 'two'] },
  { type: defineRequest('keyed'), inputs: [{ file: 'a' }, { file: 'b' }], key: ({ file }) => file },
];
