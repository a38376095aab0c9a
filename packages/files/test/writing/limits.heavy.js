import { join } from 'node:path';
import { openCheckpoint } from '@mpi-ioc/files';
import { createShardedMap } from '@mpi-ioc/ioc-core';
import test from 'ava';
import { range } from '../../../../test/support/work.js';
import { folderFor, MiB, onRanks } from '../support.js';

test.serial('a value that no message could bring back is refused, and the largest that is saved opens', async (t) => {
  const path = join(folderFor(t), 'checkpoint');
  const texts = (count) => new Array(count).fill('x'.repeat(MiB));
  const refusal = (message) => ({ code: 'ERR_FILE_ARGUMENT', message });
  // On three ranks, another than the first holds this key.
  const [key] = await onRanks(3, (ioc) => {
    const map = createShardedMap(ioc, 'map');
    return range(20).find((each) => map.ownerOf(each) === 1);
  });
  await onRanks(1, async (ioc) => {
    const lists = createShardedMap(ioc, 'lists', { merge: (a, b) => a.concat(b) });
    const { save } = await openCheckpoint(ioc, path, { lists });
    lists.update(key, [...texts(999), new Uint8Array(30 * MiB)]);
    await save(1);
    await t.throwsAsync(save('€'.repeat(171 * MiB)), refusal(/a string of 512 MiB or more/));
    lists.update(key, texts(30));
    await t.throwsAsync(save(2), refusal(/in the map 'lists' cannot be saved\. It holds more than 1000 MiB/));
  });
  const opened = await onRanks(3, async (ioc) => {
    const lists = createShardedMap(ioc, 'lists');
    const { state } = await openCheckpoint(ioc, path, { lists });
    return [state, lists.local.get(key)?.length];
  });
  t.deepEqual(opened[1], [1, 1000]);
});
