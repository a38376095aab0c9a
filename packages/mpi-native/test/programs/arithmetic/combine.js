import assert from 'node:assert/strict';
import { builtIn } from '../../../../ioc-core/dist/foundations/codec/combine.js';
import { assertBytes, openLink, runCases, start } from '../rank.js';

const world = start();
const { link } = await openLink();

const NAMES = ['sum', 'min', 'max'];
const SMALL_INTEGERS = [Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array];
const CLASSES = [...SMALL_INTEGERS, Float32Array, Float64Array, BigInt64Array, BigUint64Array];
const bytesOf = (array) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
const isFloat = (array) => array instanceof Float32Array || array instanceof Float64Array;
const wordsOf = (array) => {
  const Words = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array, 8: BigUint64Array }[array.BYTES_PER_ELEMENT];
  return new Words(array.buffer, array.byteOffset, array.length);
};

let seed = 1;
function randomArray(Class, length) {
  const array = new Class(length);
  const bytes = bytesOf(array);
  for (let i = 0; i < bytes.length; i++) bytes[i] = (seed = (seed * 48271) % 0x7fffffff) >> 8;
  return array;
}

/** As bits, in both signs: zeros, denormals, the largest values, infinities, and quiet and signalling NaNs. */
function edgeWords(Class) {
  const bits = BigInt(8 * Class.BYTES_PER_ELEMENT);
  const sign = 1n << (bits - 1n);
  const infinity = bits === 64n ? 0x7ffn << 52n : 0xffn << 23n;
  const ofFloats = [infinity - 1n, infinity, infinity + 1n, infinity | (infinity >> 1n)];
  const words = [0n, 1n, 2n, sign >> 1n, sign - 1n, ...(isFloat(new Class()) ? ofFloats : [])];
  return words.flatMap((word) => [word, word | sign]).map(bits === 64n ? BigInt : Number);
}

function portable(name, left, right) {
  const result = builtIn(name)(left.slice(), right);
  const [words, nan] = [wordsOf(result), result instanceof Float32Array ? 0x7fc00000 : 0x7ff8n << 48n];
  for (let i = 0; i < result.length; i++) if (Number.isNaN(result[i])) words[i] = nan;
  return result;
}

/** Combines views at `offset`, into a third and into each operand, and checks every byte in and around them. */
function check(name, left, right, offset) {
  const expected = portable(name, left, right);
  for (const target of [0, 1, 2]) {
    const wholes = [0, 1, 2].map(() => randomArray(left.constructor, left.length + 12));
    const viewsOf = (arrays) => arrays.map((whole, i) => whole.subarray(offset + i, offset + i + left.length));
    const views = viewsOf(wholes);
    [left, right].forEach((operand, i) => bytesOf(views[i]).set(bytesOf(operand)));
    const wanted = wholes.map((whole) => whole.slice());
    bytesOf(viewsOf(wanted)[target]).set(bytesOf(expected));
    assert.equal(link.combine(name, views[target], views[0], views[1]), true);
    wholes.forEach((whole, i) => assertBytes(bytesOf(whole), bytesOf(wanted[i])));
  }
}

const forEachKind = (body) => async () => {
  for (const Class of CLASSES) for (const name of NAMES) body(Class, name);
};

await runCases(world, {
  lengthsAndOffsets: forEachKind((Class, name) => {
    for (const length of [0, 1, 2, 3, 7, 8, 15, 17, 31, 32, 33, 63, 65, 127, 1021]) {
      for (const offset of [0, 1, 5]) check(name, randomArray(Class, length), randomArray(Class, length), offset);
    }
  }),

  edges: forEachKind((Class, name) => {
    const edges = edgeWords(Class);
    const [left, right] = [new Class(edges.length ** 2), new Class(edges.length ** 2)];
    wordsOf(left).set(edges.flatMap((word) => edges.map(() => word)));
    wordsOf(right).set(edges.flatMap(() => edges));
    check(name, left, right, 1);
    // The elements that fill no vector have code of their own.
    for (let i = 0; i < left.length; i++) check(name, left.subarray(i, i + 1), right.subarray(i, i + 1), 0);
  }),

  oneArrayThrice: forEachKind((Class, name) => {
    const array = randomArray(Class, 99);
    const expected = portable(name, array, array);
    link.combine(name, array, array, array);
    assertBytes(bytesOf(array), bytesOf(expected));
  }),

  async otherClass() {
    if (globalThis.Float16Array === undefined) return;
    const array = globalThis.Float16Array.of(1, 2);
    assert.equal(link.combine('sum', array, array, array), false);
    assert.deepEqual([...array], [1, 2]);
  },

  async wrongCalls() {
    const whole = Float64Array.of(1, 2, 3);
    const [pair, shifted, other] = [whole.subarray(0, 2), whole.subarray(1), Float64Array.of(4, 5)];
    const refuses = (message, ...args) => assert.throws(() => link.combine(...args), { name: 'MpiError', message });
    refuses(/'sum', 'min' or 'max'/, 'product', pair, other, other);
    for (const operands of [(odd) => [odd, other], (odd) => [other, odd]]) {
      refuses(/one class/, 'sum', pair, ...operands(new BigInt64Array(2)));
      refuses(/one length/, 'sum', pair, ...operands(new Float64Array(3)));
      refuses(/a typed array/, 'sum', pair, ...operands(new DataView(other.buffer)));
      refuses(/a typed array/, 'sum', pair, ...operands(undefined));
      refuses(/apart/, 'sum', pair, ...operands(shifted));
      refuses(/apart/, 'sum', shifted, ...operands(pair));
    }
    assert.deepEqual([...whole], [1, 2, 3]);
  },
});
await link.close();
