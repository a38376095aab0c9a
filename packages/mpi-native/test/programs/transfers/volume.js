import assert from 'node:assert/strict';
import { assertBytes, openLink, pattern, runCases, start } from '../rank.js';

const world = start();
const { rank, size } = world;
const right = (rank + 1) % size;
const ONE = Uint8Array.of(1);
const MIB = 2 ** 20;

function assertPattern(bytes, length) {
  assert.equal(bytes.length, length);
  const piece = pattern(251 * 65536);
  for (let at = 0; at < length; at += piece.length) {
    const part = bytes.subarray(at, at + piece.length);
    assertBytes(part, piece.subarray(0, part.length));
  }
}

await runCases(world, {
  async manyLinks() {
    for (let round = 0; round < 5000; round++) {
      const { link, next } = await openLink();
      const frame = new Uint8Array(Int32Array.of(round).buffer);
      for (let i = 0; i < 2; i++) link.send(right, frame, 4);
      assertBytes((await next()).bytes, frame);
      await link.close();
    }
  },

  async manyCommunicators() {
    for (let round = 0; round < 2500; round++) {
      const communicator = await world.duplicate();
      await (await openLink({ communicator })).link.close();
      await communicator.free();
    }
  },

  async ring() {
    const { link, next } = await openLink();
    for (let lap = 0; lap < 200; lap++) {
      if (rank === 0) link.send(right, Uint8Array.of(1), 1);
      const [hops] = (await next()).bytes;
      assert.equal(hops, rank || size);
      if (rank > 0) link.send(right, Uint8Array.of(hops + 1), 1);
    }
    await link.close();
  },

  async largestAttachments() {
    const { link, next } = await openLink();
    for (const [length, stable] of [
      [2 ** 31 + 1, false],
      [2 ** 32 - 1, true],
    ]) {
      if (rank === 0) link.send(1, ONE, 1, [pattern(length)], stable);
      else assertPattern((await next()).attachments[0], length);
      await world.barrier();
      globalThis.gc();
    }
    assert.throws(() => link.send(right, ONE, 1, [new Uint8Array(2 ** 32)]), { code: 'ERR_MPI_INVALID_ARGUMENT' });
    await link.close();
  },

  async arrayPast2GiB() {
    const length = 2 ** 31 + 8;
    if (rank === 0) return world.send(new Float64Array(pattern(length).buffer), { dest: 1 });
    assert.equal((await world.probe()).byteLength, length);
    const into = new Float64Array(length / 8);
    assert.equal((await world.receive(into)).count, length / 8);
    assertPattern(new Uint8Array(into.buffer), length);
  },

  async tenGigabytes() {
    const { link, next } = await openLink();
    const array = pattern(8 * MIB);
    const peaks = [0, 0];
    for (let round = 0; round < 1280; round++) {
      if (rank === 0) link.send(1, ONE, 1, [array], round % 2 === 0);
      const { attachments } = await next();
      if (rank === 1) {
        assertBytes(attachments[0], array);
        link.send(0, ONE, 1);
      }
      const half = round < 640 ? 0 : 1;
      peaks[half] = Math.max(peaks[half], Math.round(process.memoryUsage.rss() / MIB));
    }
    console.log(`peaks ${peaks} MiB`);
    assert.ok(peaks[1] < 300 && peaks[1] < peaks[0] + 64, `peaks of ${peaks} MiB`);
    await link.close();
  },
});
