// Calls the bare addon wrongly, in every state. A crash fails the job.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import { addon, Kind } from '../../../dist/addon/addon.js';
import { describeHost } from '../../../dist/library/host.js';
import { SHELF_BYTES } from '../../../dist/link/shuttle.js';
import { Communicator } from '../../../dist/operations/communicator.js';
import { runCases, start } from '../rank.js';

const native = addon();
const detached = new Uint8Array(8);
structuredClone(detached.buffer, { transfer: [detached.buffer] });
const JUNK = [
  undefined,
  null,
  NaN,
  Infinity,
  0.5,
  2 ** 40,
  -(2 ** 40),
  1n,
  Symbol(),
  {},
  [null],
  new ArrayBuffer(8),
  new DataView(new ArrayBuffer(8)),
];
const coded = { name: 'MpiError', code: /^ERR_MPI_/ };
const ONE = Uint8Array.of(1);
const LINK = 1e6;
const SHELF = new Uint8Array(SHELF_BYTES);

const goodCalls = (peer) => ({
  adopt: [Error],
  openLibrary: ['libnothing.so', ''],
  socketPeer: [0],
  declareFailure: [1, 'report', 0],
  suspectFailure: [1, 'report', 0],
  findLeaver: [0],
  worldRank: [0, 0],
  remark: [0, 0, ''],
  heartbeatOpen: [1],
  heartbeatExpect: [1, 0, false, '', '', ''],
  heartbeatClose: [1],
  begin: [LINK + 1, 0, Kind.Allreduce, ONE, Uint8Array.of(0), 0, 0, 0],
  finish: [LINK + 1],
  hasMessage: [0, 0],
  free: [1],
  collect: [false],
  keepAlive: [false],
  linkOpen: [LINK + 2, 1, 64, new Int32Array(2)],
  linkDoorbells: [LINK, new Uint8Array(32)],
  linkSend: [LINK, peer, ONE, 1, 0],
  linkSendAttached: [LINK, peer, ONE, 1, [ONE], false, 0],
  linkSpread: [LINK, ONE, false],
  linkHolding: [LINK, 0],
  seal: [ONE],
  unseal: [ONE],
  prepareMemory: [ONE],
  shuttle: [SHELF, SHELF, 0, true, ONE, ONE, 0, 0, 0, 0],
  combine: [0, Uint8Array.of(0), ONE, ONE],
  linkAppend: [LINK, peer, ONE, 1],
  linkFlush: [LINK],
  linkReceive: [LINK, new Uint8Array(65536), 0, false],
  linkWatch: [LINK],
  linkRings: [LINK, ONE],
  linkPut: [LINK, peer, ONE, ONE],
  ringsCreate: [0],
  ringsMap: [new Uint8Array(16), 0, 0, 0],
  ringsCloseFile: [new Uint8Array(16)],
  linkClose: [LINK],
  start: [() => {}, () => {}, { ...describeHost({ name: 'none' }), who: '' }, 0, ''],
});

function spoilEachArgument(peer) {
  for (const [name, good] of Object.entries(goodCalls(peer))) {
    assert.throws(() => native[name](), coded, name);
    for (const position of good.keys()) {
      for (const junk of JUNK)
        assert.throws(() => native[name](...good.with(position, junk)), coded, `${name} ${position}`);
    }
  }
}

function refusesWithoutMpi() {
  const good = goodCalls(0);
  for (const name of ['finalize', 'rest', 'cancelReceives', 'begin', 'collect', 'free', 'linkOpen', 'linkSend']) {
    assert.throws(() => native[name](...(good[name] ?? [])), { code: 'ERR_MPI_NOT_RUNNING' });
  }
}

const withoutArguments = [
  'finalize',
  'rest',
  'cancelReceives',
  'abortIfFailed',
  'announceExit',
  'gatherHost',
  'suspendedMs',
  'dataFlowed',
  'heartbeatCloseAll',
  'collectGarbage',
  'doorbellAddress',
  'blockShort',
];
const memory = ['outcome', 'shortNumbers', 'shortValues'];
assert.deepEqual(Object.keys(native).sort(), [...Object.keys(goodCalls(0)), ...withoutArguments, ...memory].sort());
spoilEachArgument(0);
refusesWithoutMpi();
assert.throws(() => native.start(...goodCalls(0).start), coded);

const world = start();
const peer = 1 - world.rank;

await runCases(world, {
  async whileRunning() {
    native.linkOpen(LINK, Communicator.groupOf(await world.duplicate()).id, 64, new Int32Array(2));
    spoilEachArgument(peer);
    for (const name of ['adopt', 'openLibrary', 'start'])
      assert.throws(() => native[name](...goodCalls(peer)[name]), coded);
    assert.throws(() => native.free(0), coded);
    assert.throws(() => native.finalize(), coded);
    assert.throws(() => native.linkSend(LINK, peer, detached, 1, 0), coded);

    const early = new Uint8Array(1000);
    const get = () => (structuredClone(early.buffer, { transfer: [early.buffer] }), native.linkFlush(LINK), ONE);
    native.linkSendAttached(LINK, peer, ONE, 1, Object.defineProperty([early], 1, { get }), false, 0);
    native.linkClose(LINK);
    assert.throws(() => native.linkClose(LINK), { code: 'ERR_MPI_CLOSED' });
    while (!native.collect(true)?.includes(LINK));
  },

  async shortCallsStayInTheirMemory() {
    for (const counts of [
      [33, 33],
      [-2, -2],
      [1, 2],
      [-1, -1],
    ]) {
      native.shortNumbers.set([0, Kind.Allreduce, 0, 0, ...counts]);
      assert.throws(() => native.blockShort(), coded);
    }
  },

  async arraysThatAreTooShort() {
    for (const waitMode of [0, 1, 2]) {
      for (const kind of [Kind.Reduce, Kind.Allreduce, Kind.Gather, Kind.Allgather, Kind.Scatter, Kind.Alltoall]) {
        for (const into of [undefined, detached, new Int32Array(3), new Int8Array(4), new Int8Array(8)]) {
          assert.throws(() => native.begin(LINK, 0, kind, new Int32Array(4), into, world.rank, 0, waitMode), coded);
        }
      }
      for (const kind of [Kind.Gatherv, Kind.Allgatherv, Kind.Scatterv, Kind.Alltoallv]) {
        for (const counts of [
          undefined,
          Int32Array.of(4),
          Int32Array.of(4, 4),
          Int32Array.of(-1, 5),
          Int8Array.of(2, 2),
        ]) {
          const arrays = [new Int32Array(4), new Int32Array(4)];
          assert.throws(() => native.begin(LINK, 0, kind, ...arrays, world.rank, 0, waitMode, counts, counts), coded);
        }
      }
      assert.throws(() => native.begin(LINK, 0, Kind.Send, ONE, undefined, world.size, 0, waitMode), coded);
      assert.throws(() => native.begin(LINK, 0, Kind.Allreduce, ONE, ONE.slice(), 0, 10, waitMode), coded);
    }
  },

  async fromAWorkerThread() {
    const file = Object.keys(createRequire(import.meta.url).cache).find((name) => name.endsWith('.node'));
    const worker = new Worker(`require(${JSON.stringify(file)}).collect(false)`, { eval: true, execArgv: [] });
    assert.equal((await new Promise((resolve) => worker.on('error', resolve))).code, 'ERR_MPI_WORKER_THREAD');
  },
});

// The package keeps its own exit listener last, so this looks from behind all of them.
const { emit } = process;
process.emit = function (event, ...args) {
  const result = emit.call(this, event, ...args);
  if (event === 'exit') {
    refusesWithoutMpi();
    spoilEachArgument(peer);
    console.log('refused after the end');
  }
  return result;
};
