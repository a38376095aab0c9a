// Finds the connected components of a graph. Each line of its files is an edge: two vertex numbers.
//   mpiexec -n 8 node --import tsx components.ts edges/
import { forEachRow } from '@mpi-ioc/files';
import { createIoc, createShardedMap, defineMessage, t } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

const Join = defineMessage('join', { vertex: t.float64, elder: t.float64 });

const ioc = await createIoc({ transport: mpiTransport() });
const counts = createShardedMap<number, number>(ioc, 'counts', { merge: 'sum' });

/** Each component becomes a tree, in which a parent is older than its children. These are this rank's vertices. */
const parents = new Map<number, number>();
const parentOf = (vertex: number) => parents.get(vertex) ?? vertex;

/** Ages look random. That keeps the trees shallow, however the vertices are numbered. */
function age(vertex: number): number {
  const mixed = Math.imul(vertex, 0x9e3779b1);
  return Math.imul(mixed ^ (mixed >>> 15), 0x9e3779b1);
}

const isYounger = (a: number, b: number) => (age(a) - age(b) || a - b) < 0;

function join({ a, b }: { a: number; b: number }): void {
  if (!Number.isInteger(a) || !Number.isInteger(b)) throw new Error('A vertex must be a whole number.');
  const [vertex, elder] = isYounger(a, b) ? [a, b] : [b, a];
  ioc.send(counts.ownerOf(vertex), Join, { vertex, elder });
}

// A vertex keeps the older of two parents, and has them join each other.
ioc.on(Join, ({ vertex, elder }) => {
  const parent = parentOf(vertex);
  if (!isYounger(elder, parent)) parents.set(vertex, elder);
  if (parent !== vertex && parent !== elder) join({ a: parent, b: elder });
});

await ioc.run(async () => {
  // It ends with a barrier, which also waits for the joins that joins cause.
  await forEachRow(ioc, process.argv.slice(2), { a: 'number', b: 'number' }, join, {
    header: false,
    comment: ['#', '%'],
  });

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
