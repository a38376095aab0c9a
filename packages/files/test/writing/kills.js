import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openCheckpoint, readArray } from '@mpi-ioc/files';
import { createShardedMap } from '@mpi-ioc/ioc-core';
import { runJob } from '../../../../test/support/jobs.js';
import { fixture, folderFor, MiB, namesIn, onRanks } from '../support.js';

/** Checks that each of the three is whole, and gives the steps that they are of. */
async function stepsIn(t, folder) {
  const text = readFileSync(join(folder, 'text'));
  t.true(text.equals(Buffer.alloc(9 * MiB, text[0])));
  const [steps] = await onRanks(1, async (ioc) => {
    const counts = createShardedMap(ioc, 'counts');
    const { state } = await openCheckpoint(ioc, join(folder, 'checkpoint'), { counts });
    t.deepEqual([...counts.local.values()], new Array(100).fill(state));
    const { data } = await readArray(ioc, join(folder, 'array.npy'));
    t.deepEqual(data, new Int32Array(1200).fill(data[0]));
    return { lastDigit: text[0] - 48, array: data[0], checkpoint: state };
  });
  return steps;
}

/** `choose` gets each rank's number of calls of the file system, and gives the `[rank, call]` of each kill. */
export async function checkKills(t, vendor, choose) {
  const folder = folderFor(t);
  const step = (size, kill = []) => runJob(vendor, size, [fixture('rank.js'), 'step', folder, ...kill.map(String)]);
  const first = await step(3);
  t.like(first, { code: 0, stderr: '' });
  let last = 1;
  for (const kill of choose(JSON.parse(first.stdout))) {
    t.not((await step(3, kill)).code, 0, `kill ${kill}`);
    const { lastDigit, array, checkpoint } = await stepsIn(t, folder);
    t.true([last, last + 1].includes(checkpoint), `kill ${kill}`);
    t.true([checkpoint, last + 1].includes(array) && [array % 10, (last + 1) % 10].includes(lastDigit), `kill ${kill}`);
    t.deepEqual(
      readdirSync(folder).filter((name) => name[0] !== '.'),
      ['array.npy', 'checkpoint', 'text'],
    );
    last = checkpoint;
  }
  t.like(await step(2), { code: 0, stderr: '' });
  t.deepEqual(await stepsIn(t, folder), { lastDigit: ++last % 10, array: last, checkpoint: last });
  const kept = namesIn(folder).filter((name) => !name.includes(`save-${last}/`));
  t.deepEqual(kept, ['array.npy', 'checkpoint', `checkpoint/save-${last}`, 'text']);
}
