// Cases in which arrays go from host to host down the tree of leaders.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { defineMessage } from '@mpi-ioc/ioc-core';
import { MIB, sharedFiles, wireBytes, wireBytesSent } from '../support/gauges.js';
import { range } from '../support/work.js';

const Data = defineMessage('data');

/** Bytes without a period, so that a chunk in the wrong place shows. */
const bytesOf = (seed, length) =>
  new Uint8Array(createHash('shake128', { outputLength: length }).update(seed).digest());

function check(data, seed, length) {
  assert.ok(Buffer.compare(data, bytesOf(seed, length)) === 0, `the bytes of '${seed}'`);
}

/** The last rank broadcasts one array. The hosts' interfaces say which way it went. */
const oneBroadcast = (shared) => (ioc) => {
  const length = 4 * MIB + 13;
  const sender = ioc.size - 1;
  const received = [];
  ioc.on(Data, (data) => received.push(data));
  return async () => {
    await ioc.barrier();
    const before = [wireBytes(), wireBytesSent()];
    await ioc.barrier();
    if (ioc.rank === sender) ioc.broadcast(Data, bytesOf('one', length), { shared });
    await ioc.barrier();
    assert.equal(received.length, 1);
    check(received[0], 'one', length);
    if (shared && ioc.host.ranks.length > 1) assert.ok(sharedFiles() > 0, 'the array is in shared memory');

    const copies = [wireBytes(), wireBytesSent()].map((bytes, index) => Math.round((bytes - before[index]) / length));
    assert.equal(copies[0], ioc.host.ranks.includes(sender) ? 0 : 1, `copies that came to ${ioc.host.name}`);
    // Fewer than there are other hosts, so some had theirs from a relay.
    assert.equal(await ioc.allreduce(copies[1], 'max'), Math.ceil(Math.log2(ioc.hosts.length)), 'most copies sent');
  };
};

export default {
  sharedBroadcast: oneBroadcast(true),
  copiedBroadcast: oneBroadcast(false),

  /** All trees are in use at once, and small messages, which go directly, must not overtake the relayed ones. */
  everyRankBroadcasts(ioc) {
    const lengths = [MIB + 1, 3, 70_001, 20_000, 3, 300_007];
    const counts = Array(ioc.size).fill(0);
    ioc.on(Data, (data, source) => {
      const index = counts[source]++;
      check(data, `${index} of ${source}`, lengths[index]);
    });
    return async () => {
      for (const index of range(lengths.length))
        ioc.broadcast(Data, bytesOf(`${index} of ${ioc.rank}`, lengths[index]), {
          shared: (index + ioc.rank) % 2 === 0,
        });
      await ioc.barrier();
      assert.deepEqual(counts, Array(ioc.size).fill(lengths.length));
    };
  },
};
