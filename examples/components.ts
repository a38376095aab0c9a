// Finds the connected components of a graph. Each line of its files is an edge: two vertex numbers.
//   mpiexec -n 8 node --import tsx components.ts edges/*.txt
import { open } from 'node:fs/promises';
import { createIoc, createShardedMap, defineMessage, t } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

const Edge = defineMessage('edge', { from: t.int32, to: t.int32 });
const Offer = defineMessage('offer', { to: t.int32, label: t.int32 });

const ioc = await createIoc({ transport: mpiTransport() });
const ownFiles = process.argv.slice(2).filter((_, index) => index % ioc.size === ioc.rank);
const ownerOf = (vertex: number) => vertex % ioc.size;

/** This rank's vertices. A label is the lowest vertex that is known to be connected. */
const vertices = new Map<number, { label: number; neighbours: number[] }>();
const sizes = createShardedMap<number, number>(ioc, 'sizes', { merge: 'sum' });

function spread({ label, neighbours }: { label: number; neighbours: number[] }): void {
  for (const to of neighbours) if (label < to) ioc.send(ownerOf(to), Offer, { to, label });
}

ioc.on(Edge, ({ from, to }) => {
  const vertex = vertices.get(from) ?? { label: from, neighbours: [] };
  vertex.neighbours.push(to);
  vertices.set(from, vertex);
});
ioc.on(Offer, ({ to, label }) => {
  const vertex = vertices.get(to);
  if (vertex === undefined || vertex.label <= label) return;
  vertex.label = label;
  spread(vertex);
});

await ioc.run(async () => {
  for (const path of ownFiles) {
    for await (const line of (await open(path)).readLines()) {
      if (line.trim() === '') continue;
      const [a, b] = line.trim().split(/\s+/).map(Number);
      if (!ioc.send(ownerOf(a), Edge, { from: a, to: b })) await ioc.drain();
      if (!ioc.send(ownerOf(b), Edge, { from: b, to: a })) await ioc.drain();
    }
  }
  await ioc.barrier();

  for (const vertex of vertices.values()) spread(vertex);
  // A barrier also waits for the offers that offers cause, so one is enough however far a label has to go.
  await ioc.barrier();

  for (const { label } of vertices.values()) if (!sizes.update(label, 1)) await ioc.drain();
  await ioc.barrier();

  const count = await ioc.allreduce(sizes.local.size, 'sum');
  const ownLargest = [...sizes.local.values()].reduce((a, b) => Math.max(a, b), 0);
  const largest = await ioc.allreduce(ownLargest, 'max');
  if (ioc.rank === 0) console.log(`${count} components, the largest of ${largest} vertices`);
});
