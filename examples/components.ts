// Finds the connected components of a graph. Each line of its files is an edge: two vertex numbers.
//   mpiexec -n 8 node --import tsx components.ts edges/*.txt
import { open } from 'node:fs/promises';
import { createIoc, createShardedMap, defineMessage, t } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

const Join = defineMessage('join', { vertex: t.int32, elder: t.int32 });

const ioc = await createIoc({ transport: mpiTransport() });
const ownFiles = process.argv.slice(2).filter((_, index) => index % ioc.size === ioc.rank);
const counts = createShardedMap<number, number>(ioc, 'counts', { merge: 'sum' });

/** Each component becomes a tree, in which a parent is older than its children. These are this rank's vertices. */
const parents = new Map<number, number>();
const parentOf = (vertex: number) => parents.get(vertex) ?? vertex;

/** All ages differ, and look random. That keeps the trees shallow, however the vertices are numbered. */
function age(vertex: number): number {
  const mixed = Math.imul(vertex, 0x9e3779b1);
  return Math.imul(mixed ^ (mixed >>> 15), 0x9e3779b1);
}

function join(a: number, b: number): boolean {
  const [vertex, elder] = age(a) < age(b) ? [a, b] : [b, a];
  return ioc.send(counts.ownerOf(vertex), Join, { vertex, elder });
}

// A vertex keeps the older of two parents, and has them join each other.
ioc.on(Join, ({ vertex, elder }) => {
  const parent = parentOf(vertex);
  if (age(elder) >= age(parent)) parents.set(vertex, elder);
  if (parent !== vertex && parent !== elder) join(parent, elder);
});

await ioc.run(async () => {
  for (const path of ownFiles) {
    for await (const line of (await open(path)).readLines()) {
      const [a, b] = line.trim().split(/\s+/).map(Number);
      if (line.trim() !== '' && !join(a, b)) await ioc.drain();
    }
  }
  // A barrier also waits for the joins that joins cause, so one is enough.
  await ioc.barrier();

  // Counts climb a level each round, and add up where they meet. A root counts itself.
  const sizes = new Map<number, number>();
  let climbing = new Map<number, number>([...parents].map(([vertex, parent]) => [vertex, parent === vertex ? 0 : 1]));
  while ((await ioc.allreduce(climbing.size, 'sum')) > 0) {
    for (const [vertex, count] of climbing) {
      if (parentOf(vertex) === vertex) sizes.set(vertex, (sizes.get(vertex) ?? 1) + count);
      else if (!counts.update(parentOf(vertex), count)) await ioc.drain();
    }
    climbing = await counts.take();
  }

  const count = await ioc.allreduce(sizes.size, 'sum');
  const ownLargest = [...sizes.values()].reduce((a, b) => Math.max(a, b), 0);
  const largest = await ioc.allreduce(ownLargest, 'max');
  if (ioc.rank === 0) console.log(`${count} components, the largest of ${largest} vertices`);
});
