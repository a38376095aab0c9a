// What the programs of this folder share.
import assert from 'node:assert/strict';
import { init, mpiTransport } from '../../dist/index.js';

export function start() {
  const world = init();
  assert.equal(world.size, Number(process.env.EXPECTED_SIZE), 'the size of the world');
  return world;
}

/** Runs the cases that the command line names, or all, with a barrier after each. */
export async function runCases(world, cases) {
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(cases);
  for (const name of names) {
    await cases[name]().catch((cause) => Promise.reject(new Error(`The case ${name} failed.`, { cause })));
    await world.barrier();
  }
  console.log(`passed ${names.length} cases`);
}

/** Opens a link, with `next()` for a promise of its next frame. */
export async function openLink({ communicator, exiting = () => {} } = {}) {
  let wake;
  const link = await mpiTransport({ communicator }).open({
    readable: () => wake?.(),
    failed: (error) => link.abort(error),
    exiting,
    statusWanted() {},
  });
  const offset = 8;
  const inbox = new Uint8Array(offset + 65536);
  const poll = (spin = false) => {
    const arrival = link.receive(inbox, offset, spin);
    if (arrival === undefined) return undefined;
    const { source, length, attachments, at } = arrival;
    const bytes =
      at < 0 ? inbox.slice(offset, offset + length) : new Uint8Array(link.channel.view.buffer.slice(at, at + length));
    return { source, length, attachments, bytes, ...(attachments && { putOffMs: arrival.putOffMs }) };
  };
  const next = async () => {
    for (;;) {
      const frame = poll(true);
      if (frame) return frame;
      await new Promise((resolve) => {
        wake = resolve;
        link.watch();
      });
    }
  };
  return { link, next, poll };
}

/** Bytes that depend on `seed`, with a prime period so that a misplaced chunk shows. */
export function pattern(length, seed = 0) {
  const period = Uint8Array.from({ length: Math.min(length + 1, 251) }, (_, i) => i * 7 + seed);
  return new Uint8Array(Buffer.alloc(length, period).buffer);
}

export function assertBytes(actual, expected) {
  assert.equal(actual.length, expected.length);
  assert.ok(Buffer.compare(actual, expected) === 0, 'the bytes differ');
}

export { blockUntil } from '../../../../test/support/work.js';
