import assert from 'node:assert/strict';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { mpiTransport } from '../../../dist/index.js';
import { assertBytes, blockUntil, openLink, pattern, runCases, start } from '../rank.js';

const world = start();
const { rank, size } = world;
const right = (rank + 1) % size;
const left = (rank + size - 1) % size;
const ONE = Uint8Array.of(1);
const MIB = 1 << 20;

const pids = new Int32Array(size);
await world.allgather(Int32Array.of(process.pid), pids);
const signalFile = (name) => join(tmpdir(), `mpi-native-test-${pids[0]}-${name}`);

const withLink = (body) => async () => {
  const opened = await openLink();
  await body(opened);
  await opened.link.close();
};

async function exchangeAttachments({ link, next }, lengths) {
  for (const stable of [false, true]) {
    const arrays = lengths.map((length, i) => pattern(length + 3, i).subarray(3));
    link.send(right, ONE, 1, arrays, stable);
    link.send(right, pattern(2), 2);
    if (!stable) for (const array of arrays) array.fill(0);
    arrays.length = 0;
    globalThis.gc();
    const { attachments, source } = await next();
    assert.equal(source, left);
    assert.equal(attachments.length, lengths.length);
    attachments.forEach((array, i) => {
      assert.equal(array.constructor, Uint8Array);
      assert.equal(array.buffer.byteLength, lengths[i]);
      assertBytes(array, pattern(lengths[i] + 3, i).subarray(3));
    });
    const { buffer } = attachments.at(-1);
    structuredClone(buffer, { transfer: [buffer] });
    assert.equal(buffer.byteLength, 0, 'an attachment can be transferred');
    assert.deepEqual(await next(), { source: left, length: 2, attachments: undefined, bytes: pattern(2) });
  }
}

await runCases(world, {
  hosts: withLink(async ({ link }) => {
    assert.deepEqual([link.rank, link.size, link.hostNames[rank]], [rank, size, hostname()]);
    console.log(`hosts ${link.hostNames}`);
  }),

  frameSizes: withLink(async ({ link, next }) => {
    const lengths = [1, 2, 78, 79, 80, 81, 4095, 4096, 4097, 16383, 16384, 65535, 65536];
    for (const length of lengths) {
      const bytes = pattern(length + 5, length);
      link.send(right, bytes, length);
      bytes.fill(0);
    }
    for (const length of lengths) assertBytes((await next()).bytes, pattern(length, length));
  }),

  appends: withLink(async ({ link, next }) => {
    // Made first: between slow appends, the progress thread would send each.
    const pieces = Array.from({ length: 20_000 }, (_, i) => pattern(10, i));
    for (const piece of pieces) link.append(right, piece, 10);
    link.send(right, ONE, 1);
    let count = 0;
    let frames = 0;
    for (let frame; (frame = await next()).length > 1; frames++) {
      for (let at = 0; at < frame.length; at += 10) assertBytes(frame.bytes.subarray(at, at + 10), pieces[count++]);
    }
    assert.equal(count, 20_000);
    assert.ok(frames < count / 2, 'appends are joined');
    link.append(right, ONE, 1);
    link.flush();
    link.append(right, pattern(65536), 65536);
    assert.equal((await next()).length, 1);
    assertBytes((await next()).bytes, pattern(65536));
  }),

  attachments: withLink((opened) => exchangeAttachments(opened, [0, 1, MIB - 1, MIB, MIB + 1, 0, 9 * MIB])),

  aheadInOrder: withLink(async ({ link, next }) => {
    link.send(right, ONE, 1, [new Uint8Array(9 * MIB)], true, 'ahead');
    link.send(right, pattern(2), 2, undefined, true, 'ahead');
    assert.deepEqual([(await next()).length, (await next()).length], [1, 2]);
  }),

  async smallChunks() {
    // The ranks need not agree on the size.
    process.env.MPI_IOC_CHUNK_BYTES = String(64 + rank);
    await withLink((opened) => exchangeAttachments(opened, [63, 64, 65, 66, 128, 129, 20_000]))();
    delete process.env.MPI_IOC_CHUNK_BYTES;
  },

  moreAttachmentsThanAManifestHolds: withLink(async ({ link, next }) => {
    for (const count of [8191, 8192]) {
      const arrays = Array.from({ length: count }, (_, i) => new Uint8Array(i % 50 === 33 ? 1 : 0).fill(i));
      link.send(right, ONE, 1, arrays);
      assert.deepEqual((await next()).attachments, arrays);
    }
  }),

  backlogKeepsItsOrder: withLink(async ({ link, next }) => {
    const count = 3000;
    const frame = new Int32Array(3000);
    for (frame[0] = 0; frame[0] < count; frame[0]++) {
      const attachments = frame[0] % 100 === 0 ? [pattern(50_000)] : undefined;
      for (const peer of [left, right])
        link.send(peer, new Uint8Array(frame.buffer), frame[0] % 2 ? 4 : 12_000, attachments);
    }
    const seen = new Array(size).fill(0);
    for (let i = 0; i < 2 * count; i++) {
      const { source, bytes, attachments } = await next();
      const number = new Int32Array(bytes.buffer)[0];
      assert.equal(number, seen[source]++);
      assert.equal(attachments?.length, number % 100 === 0 ? 1 : undefined);
    }
  }),

  // The ring fills and empties many times, so frames change their way back and forth.
  everyWayKeepsOneOrder: withLink(async ({ link, next, poll }) => {
    const count = 20_000;
    const seen = new Array(size).fill(0);
    let inPlace = 0;
    const check = ({ source, bytes }) => {
      const view = new DataView(bytes.buffer);
      for (let at = 0; at < bytes.length; at += view.getInt32(at + 4, true))
        assert.equal(view.getInt32(at, true), seen[source]++);
    };
    const frame = new Int32Array(15_000);
    const bytes = new Uint8Array(frame.buffer);
    for (let number = 0; number < count; number++) {
      const length = number % 1000 < 50 ? bytes.length : 8;
      frame.set([number, length]);
      for (const peer of [left, right]) {
        if (number % 3 === 0 && link.channel.put(peer, bytes.subarray(0, 4), frame.subarray(1, length / 4))) inPlace++;
        else if (number % 701 === 0) (link.append(peer, bytes, length), link.flush());
        else link.send(peer, bytes, length, number % 997 === 1 ? [pattern(100)] : undefined);
      }
      if (number % 1000 > 100) for (let arrived; (arrived = poll());) check(arrived);
    }
    while (seen[left] < count || seen[right] < count) check(await next());
    assert.ok(inPlace > 0);
  }),

  // Rank 0 does not return to its event loop until the last rank has everything.
  busySender: withLink(async ({ link, next }) => {
    const file = signalFile('received');
    if (rank === 0) {
      link.send(size - 1, ONE, 1, [pattern(80 * MIB)]);
      link.append(size - 1, pattern(5), 5);
      blockUntil(() => existsSync(file));
      rmSync(file);
    } else if (rank === size - 1) {
      assertBytes((await next()).attachments[0], pattern(80 * MIB));
      assertBytes((await next()).bytes, pattern(5));
      writeFileSync(file, '');
    }
  }),

  // Rank 1 is stopped with most of an attachment unsent.
  stalledSource: withLink(async ({ link, next, poll }) => {
    async function stopOf(peer) {
      while (!/\) T /.test(readFileSync(`/proc/${pids[peer]}/stat`, 'utf8'))) await sleep(10);
    }
    // No rank may stop while another needs it to finish opening its link.
    if (rank !== 0) link.send(0, ONE, 1);
    if (rank === 1) {
      // Otherwise rank 0 might take it all before this rank stops.
      await stopOf(0);
      link.send(0, ONE, 1);
      link.send(0, ONE, 1, [pattern(100 * MIB)], true);
      process.kill(process.pid, 'SIGSTOP');
    } else if (rank === 2) {
      await stopOf(1);
      process.kill(pids[0], 'SIGCONT');
      await next();
      link.send(0, ONE, 1, [pattern(MIB)]);
    } else {
      for (let heard = 0; heard < 2; heard++) await next();
      process.kill(process.pid, 'SIGSTOP');
      assert.equal((await next()).source, 1);
      assert.equal(poll(), undefined);
      link.send(2, ONE, 1);
      assert.equal((await next()).source, 2);
      process.kill(pids[1], 'SIGCONT');
      assertBytes((await next()).attachments[0], pattern(100 * MIB));
    }
  }),

  stableAttachmentsAreLetGo: withLink(async ({ link, next }) => {
    const sent = new WeakRef(pattern(MIB));
    link.send(right, ONE, 1, [sent.deref()], true);
    await next();
    do {
      await sleep(10);
      globalThis.gc();
    } while (sent.deref());
  }),

  stableAttachmentsCannotBeTakenAway: withLink(async ({ link, next }) => {
    const length = 8 * MIB;
    const fixed = pattern(length);
    const shrinking = new Uint8Array(new ArrayBuffer(length, { maxByteLength: length }));
    shrinking.set(fixed);
    for (const array of [fixed, shrinking]) link.send(right, ONE, 1, [array], true);
    shrinking.buffer.resize(0);
    try {
      structuredClone(fixed.buffer, { transfer: [fixed.buffer] });
    } catch (error) {
      // Node 20 makes a copy instead.
      assert.equal(error.name, 'DataCloneError');
    }
    assert.equal(fixed.length, length);
    await world.barrier();
    for (let i = 0; i < 2; i++) assertBytes((await next()).attachments[0], fixed);
  }),

  async timersRunWhileARankIsLate() {
    const file = signalFile('timer');
    const communicator = await world.duplicate();
    if (rank === 0) setTimeout(() => writeFileSync(file, ''), 20);
    if (rank === 1) blockUntil(() => existsSync(file));
    await (await openLink({ communicator })).link.close();
    await communicator.free();
    if (rank === 1) rmSync(file);
  },

  async closeDiscards() {
    for (let round = 0; round < 10; round++) {
      const { link, next, poll } = await openLink();
      link.send(right, Uint8Array.of(round), 1);
      for (let i = 0; i < 100; i++) link.send(right, pattern(9000, 99), 9000, i % 40 ? undefined : [pattern(2 * MIB)]);
      link.append(right, Uint8Array.of(99), 1);
      assert.deepEqual((await next()).bytes, Uint8Array.of(round));
      if (round % 2) poll();
      link.watch();
      const closing = link.close();
      assert.equal(link.close(), closing);
      for (const done of [undefined, closing]) {
        await done;
        assert.throws(() => link.send(right, ONE, 1), { code: 'ERR_MPI_CLOSED' });
        assert.throws(() => link.append(right, ONE, 1), { code: 'ERR_MPI_CLOSED' });
        assert.equal(poll(), undefined);
        link.flush();
        link.watch();
      }
    }
  },

  async severalLinksBesideRawTraffic() {
    const part = await world.split({ color: rank === 0 ? 0 : 1 });
    const raw = world.receive(new Int32Array(1));
    const [first, second, third] = await Promise.all([openLink(), openLink({ communicator: part }), openLink()]);
    assert.equal(second.link.size, rank === 0 ? 1 : size - 1);
    await part.free();
    await assert.rejects(openLink({ communicator: part }), { code: 'ERR_MPI_CLOSED' });
    third.link.send(right, Uint8Array.of(3), 1);
    first.link.send(right, ONE, 1);
    await world.send(Int32Array.of(rank), { dest: right, tag: 1 });
    if (rank > 0) {
      second.link.send((second.link.rank + 1) % second.link.size, Uint8Array.of(2), 1);
      assert.equal((await second.next()).bytes[0], 2);
    }
    assert.deepEqual([(await first.next()).bytes[0], (await third.next()).bytes[0]], [1, 3]);
    assert.deepEqual(await raw, { source: left, tag: 1, count: 1 });
    await Promise.all([first, second, third].map(({ link }) => link.close()));
  },

  async linksOpenedTogether() {
    for (let round = 0; round < 50; round++) {
      const communicators = [await world.split({ color: rank === 0 ? 0 : 1 }), await world.duplicate()];
      const opened = await Promise.all([undefined, ...communicators].map((communicator) => openLink({ communicator })));
      assert.deepEqual(
        opened.map(({ link }) => link.size),
        [size, rank === 0 ? 1 : size - 1, size],
      );
      await Promise.all(opened.map(({ link }) => link.close()));
      for (const communicator of communicators) await communicator.free();
    }
  },

  wrongArguments: withLink(async ({ link, next }) => {
    const invalid = { name: 'MpiError', code: 'ERR_MPI_INVALID_ARGUMENT' };
    for (const args of [
      [rank, ONE, 1],
      [size, ONE, 1],
      [0.5, ONE, 1],
      [right, ONE, 0],
      [right, ONE, 2],
      [right, [1], 1],
    ]) {
      assert.throws(() => link.send(...args), invalid);
      assert.throws(() => link.append(...args), invalid);
    }
    assert.throws(() => link.send(right, pattern(65537), 65537), invalid);
    assert.throws(() => link.send(right, ONE, 1, [ONE, 'text']), invalid);
    assert.throws(() => link.receive(new Uint8Array(65536), 1, false), invalid);
    assert.throws(() => mpiTransport({ comunicator: world }), invalid);
    assert.throws(() => mpiTransport({ communicator: { rank, size } }), invalid);
    await assert.rejects(mpiTransport().open({}), invalid);
    link.send(right, pattern(3), 3, []);
    assert.deepEqual(await next(), { source: left, length: 3, attachments: undefined, bytes: pattern(3) });
  }),
});
