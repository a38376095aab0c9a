import test from 'ava';
import fc from 'fast-check';
import { createSecretKey } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { BlockList } from 'node:net';
import * as namespace from 'node:os';
import { runInNewContext } from 'node:vm';
import { defineMessage } from '../../dist/foundations/types/message-type.js';
import { AWKWARD_NAMES, clonable } from './arbitraries.js';
import { assertSame, decode, encode, roundTrip } from './wire.js';

const Any = defineMessage('any');
const clone = (value) => roundTrip(Any, value);
const ENCODE = { code: 'ERR_IOC_ENCODE' };

test('any value arrives as structuredClone gives it', (t) => {
  const property = fc.property(clonable, (value) => assertSame(clone(value), structuredClone(value)));
  t.notThrows(() => fc.assert(property, { numRuns: 2000 }));
});

class Tagged {
  #hidden = 1;
  shown = this.#hidden;
  get [Symbol.toStringTag]() {
    return 'Tagged';
  }
}

function withHole(array, index) {
  delete array[index];
  return array;
}

const AWKWARD = {
  'big integers': [2n ** 63n, -(2n ** 63n), -(2n ** 63n) - 1n, 7n ** 999n, -(7n ** 999n)],
  'boxed primitives': [Object(-0), Object('\ud800'), Object(false), Object(1n), Object('x'.repeat(20000))],
  'as many holes as extra properties': Object.assign(withHole([1, 2, 3], 1), { extra: 4 }),
  'a __proto__ key on an array': Object.defineProperty([], '__proto__', { value: { a: 1 }, enumerable: true }),
  'a vast sparse array': Object.assign([], { 4294967294: 1 }),
  'a match': /(?<a>b)/.exec('abc'),
  'hidden keys': Object.defineProperty({ a: 1, [Symbol('b')]: 2 }, 'c', { value: 3 }),
  'class instances': [new Tagged(), new EventEmitter(), Object.create({ inherited: 1 })],
  subclasses: [
    new (class extends Map {})([[1, 2]]),
    new (class extends Array {})(2),
    new (class extends Int8Array {})(2),
  ],
  'properties of built-ins': [new Date(1), /a/, new Set(), new Int8Array(1)].map((x) => Object.assign(x, { a: 1 })),
  errors: [new Error(), new AggregateError([1], 'a'), Object.assign(new Error('a'), { name: 'URIError', code: 1 })],
  'other realms': runInNewContext(
    '({ a: [new Map([[1, {}]]), new Date(5), /a/, Int16Array.of(1), new TypeError("a")] })',
  ),
  buffers: [new ArrayBuffer(0), Uint8Array.of(1, 2).buffer, new DataView(Uint8Array.of(3).buffer)],
};

for (const [name, value] of Object.entries(AWKWARD)) {
  test(`as structuredClone: ${name}`, (t) => t.notThrows(() => assertSame(clone(value), structuredClone(value))));
}

test('what cannot arrive whole is refused, with its path', (t) => {
  const detached = new ArrayBuffer(8);
  const views = [new Uint8Array(detached), new DataView(detached)];
  structuredClone(detached, { transfer: [detached] });
  const { port1 } = new MessageChannel();
  t.teardown(() => port1.close());
  const refused = [
    ...[() => 1, Symbol('a'), Object(Symbol('a')), new Proxy({ a: 1 }, {}), new Proxy([], {}), namespace],
    ...[Promise.resolve(), new WeakMap(), new WeakRef({}), [].values(), (function* () {})(), new Intl.Collator()],
    ...[new URL('file:///a'), new Blob(['a']), new AbortController(), new DOMException('a'), new BlockList(), port1],
    ...[createSecretKey(Buffer.alloc(8)), new ReadableStream(), new TextEncoder()],
    ...[new SharedArrayBuffer(1), new ArrayBuffer(1, { maxByteLength: 2 }), detached, ...views],
    (function () {
      return arguments;
    })(1),
  ];
  for (const value of refused) {
    t.throws(() => encode(Any, { a: [0, { b: value }] }), { ...ENCODE, message: /"any", field a\[1\]\.b\. / });
  }
});

test('shared objects and cycles keep their identity, however many objects there are', (t) => {
  for (const count of [0, 1, 14, 15, 16, 17, 254, 255, 256]) {
    const makers = [() => ({}), () => [], () => new Int8Array(1), () => /a/, () => new Date(0), () => new Error('a')];
    const items = Array.from({ length: count }, (_, i) => makers[i % makers.length]());
    const value = [...items, ...items];
    value.push(value);
    const result = clone(value);
    t.is(new Set(result).size, count + 1);
    t.is(result.at(-1), result);
    t.true(items.every((_, i) => result[i] === result[count + i]));
  }
  const map = new Map();
  map.set(map, new Error('a', { cause: map }));
  const result = clone(map);
  t.is(result.get(result).cause, result);
});

test('a shape that is read often, and so compiled, reads the same', (t) => {
  for (let i = 0; i < 250; i++) {
    const value = Object.fromEntries(AWKWARD_NAMES.map((name) => [name, { i }]));
    value.self = value;
    const result = clone(value);
    t.is(result.self, result);
    if (i % 50 === 49) assertSame(result, structuredClone(value));
  }
});

test('payloads stand alone, in any order, while the caches of shapes overflow', (t) => {
  const values = Array.from({ length: 5000 }, (_, i) => ({ id: i, [`key${i}`]: { id: i } }));
  const messages = values.map((value) => encode(Any, value));
  t.deepEqual(encode(Any, values[0]), messages[0]);
  assertSame(
    messages
      .reverse()
      .map((message) => decode(Any, message))
      .reverse(),
    values,
  );
  assertSame(clone(values), values);
});

test('a getter runs once, and may encode or throw', (t) => {
  let reads = 0;
  const shared = { a: 1 };
  const get = () => (reads++, clone([{ z: 0 }, shared])[1]);
  const lazy = (object, key) => Object.defineProperty(object, key, { get, enumerable: true });
  const result = clone([shared, lazy({}, 'b'), lazy([], 0), lazy([], 'c'), /a/, { a: 2 }, shared]);
  t.is(reads, 3);
  t.deepEqual([result[1].b, result[2][0], result[3].c, result[5]], [shared, shared, shared, { a: 2 }]);
  t.is(result[6], result[0]);

  const cause = new Error('no');
  const failing = {
    get a() {
      throw cause;
    },
  };
  t.is(t.throws(() => clone([shared, failing]), ENCODE).cause, cause);
  t.deepEqual(clone([shared]), [shared]);
  const shrinking = {
    get a() {
      return delete this.b;
    },
    b: 1,
  };
  t.throws(() => clone(shrinking), ENCODE);
});

test('a view brings only its own bytes, and a Buffer stays a Buffer', (t) => {
  const whole = Uint16Array.from({ length: 20000 }, (_, i) => i);
  const shared = new Int32Array(new SharedArrayBuffer(400)).fill(7);
  const views = [whole.subarray(1, 3), whole.subarray(3, 300), whole.subarray(9), Buffer.from('abc'), shared];
  views.push(new DataView(whole.buffer, 3, 5), Buffer.alloc(20000, 1));
  for (const [i, view] of clone(views).entries()) {
    t.is(view.constructor, views[i].constructor);
    t.true(view.buffer instanceof ArrayBuffer);
    t.true(Buffer.from(view.buffer).equals(new Uint8Array(views[i].buffer, views[i].byteOffset, views[i].byteLength)));
  }
});

const NESTS = {
  objects: (inner) => ({ inner }),
  dictionaries: (inner) => ({ ['k'.repeat(65)]: inner }),
  arrays: (inner) => [inner],
  'sparse arrays': (inner) => Object.assign([], { 1: inner }),
  maps: (inner) => new Map([[1, inner]]),
  sets: (inner) => new Set([inner]),
  errors: (cause) => new Error('a', { cause }),
};

for (const [name, wrap] of Object.entries(NESTS)) {
  test(`${name} nest 500 deep and no deeper`, (t) => {
    let value = 1;
    for (let i = 0; i < 500; i++) value = wrap(value);
    const message = encode(Any, value);
    t.true(Buffer.from(encode(Any, decode(Any, message)).payload).equals(message.payload));
    const error = t.throws(() => encode(Any, wrap(value)), { code: 'ERR_IOC_TOO_LARGE', message: /500 levels/ });
    t.true(error.message.length < 2000);
  });
}

test("a read-only tag is no reason to refuse a user's class, and Node's own are still refused", (t) => {
  const type = defineMessage('tagged');
  for (const tag of ['Vector', 'URL', 'Map', 'Row Iterator']) {
    class Vector {
      x = 1;
      next() {}
    }
    Object.defineProperty(Vector.prototype, Symbol.toStringTag, { value: tag });
    for (const value of [new Vector(), new (class extends Vector {})()])
      t.deepEqual(roundTrip(type, value), structuredClone(value));
  }
  const hidden = [
    new URL('a:b'),
    new Headers(),
    new AbortController(),
    [].values(),
    new URLSearchParams().keys(),
    (function* () {})(),
  ];
  for (const value of hidden) t.throws(() => roundTrip(type, value), { code: 'ERR_IOC_ENCODE' });
});
