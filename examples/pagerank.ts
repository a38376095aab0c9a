// Ranks the vertices of a graph, whose files have an edge on each line. If it is killed, run it again: it resumes.
//   mpiexec -n 8 node --import tsx pagerank.ts ranks.tsv edges/
import { forEachRow, openCheckpoint, writeInOrder } from '@mpi-ioc/files';
import { createIoc, createShardedMap } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

const [DAMPING, STEPS] = [0.85, 100];
const [output, ...inputs] = process.argv.slice(2);
const ioc = await createIoc({ transport: mpiTransport() });
const links = createShardedMap<string, string[]>(ioc, 'links', { merge: (a, b) => (b.forEach((to) => a.push(to)), a) });
const inflow = createShardedMap<string, number>(ioc, 'inflow', { merge: 'sum' });

await ioc.run(async () => {
  // `base` is what each vertex has beside its inflow.
  const { state, save } = await openCheckpoint<{ step: number; base: number }>(ioc, `${output}.checkpoint`, { inflow });
  const addEdge = ({ from, to }: { from: string; to: string }) => (links.update(from, [to]), links.update(to, []));
  await forEachRow(ioc, inputs, { from: 'string', to: 'string' }, addEdge, { header: false, comment: ['#', '%'] });
  const vertices = await ioc.allreduce(links.local.size, 'sum');

  let { step, base } = state ?? { step: 0, base: 1 / vertices };
  let received = await inflow.take();
  const rankOf = (vertex: string) => base + (received.get(vertex) ?? 0);
  while (step < STEPS) {
    let passedOn = 0;
    for (const [vertex, targets] of links.local) {
      const share = (DAMPING * rankOf(vertex)) / targets.length;
      for (const to of targets) if (!inflow.update(to, share)) await ioc.drain();
      if (targets.length > 0) passedOn += DAMPING * rankOf(vertex);
    }
    // The rest, with all that vertices without edges have, is spread evenly. So the ranks sum to 1.
    base = (1 - (await ioc.allreduce(passedOn, 'sum'))) / vertices;
    if (++step % 10 === 0) await save({ step, base });
    received = await inflow.take();
  }
  await writeInOrder(ioc, output, (write) =>
    links.local.forEach((_, vertex) => write(`${vertex}\t${rankOf(vertex)}\n`)),
  );
});
