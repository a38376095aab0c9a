import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { forEachLine, openCheckpoint, writeInOrder } from '@mpi-ioc/files';
import { createShardedMap } from '@mpi-ioc/ioc-core';
import test from 'ava';
import { folderFor, MiB, onRanks } from '../support.js';
import { newHost } from './fixtures/missing-names.js';

/** Rank 1 runs on another host than rank 0. */
const onTwoHosts = (main, host = newHost()) =>
  onRanks(2, (ioc) => (ioc.rank === 0 ? main(ioc) : host(() => main(ioc))));

test('a host that has looked for a file before finds it once it is written', async (t) => {
  const path = join(folderFor(t), 'out');
  const seen = await onTwoHosts(async (ioc) => {
    const before = existsSync(path);
    await writeInOrder(ioc, path, (write) => write('a'));
    return [before, existsSync(path)];
  });
  t.deepEqual(seen[1], [false, true]);
});

test('a host writes its blocks in folders that it has missed before rank 0 made them', async (t) => {
  const folder = join(folderFor(t), 'new/deeper');
  const seen = await onTwoHosts(async (ioc) => {
    existsSync(folder);
    await ioc.barrier();
    if (ioc.rank === 0) mkdirSync(folder, { recursive: true });
    await ioc.barrier();
    const before = existsSync(folder);
    await writeInOrder(ioc, join(folder, 'out'), (write) => write(Buffer.alloc(3 * MiB)));
    return [before, existsSync(join(folder, 'out'))];
  });
  t.deepEqual(seen[1], [false, true]);
});

test('a host saves to a checkpoint that it has missed before, and restores from one', async (t) => {
  const path = join(folderFor(t), 'checkpoint');
  const hosts = [newHost(), newHost()];
  for (const host of hosts) t.false(host(() => existsSync(path)));
  const job = async (ioc) => {
    const runs = createShardedMap(ioc, 'runs', { merge: 'sum' });
    const { save } = await openCheckpoint(ioc, path, { runs });
    runs.update('ranks', 1);
    await save(true);
    return runs.get('ranks');
  };
  t.deepEqual(await onTwoHosts(job, hosts[0]), [2, 2]);
  t.deepEqual(await onTwoHosts(job, hosts[1]), [4, 4]);
});

test('a host reads a file that it has missed before rank 0 made it', async (t) => {
  const path = join(folderFor(t), 'in');
  const counts = await onTwoHosts(async (ioc) => {
    existsSync(path);
    await ioc.barrier();
    if (ioc.rank === 0) writeFileSync(path, 'a\nb\n');
    return forEachLine(ioc, path, () => {});
  });
  t.deepEqual(counts, [2, 2]);
});
