// Ranks the vertices of a graph, whose files have two vertex numbers a line. If it is killed, run it again: it resumes.
//   mpiexec -n 8 node --import tsx pagerank.ts ranks.tsv edges/
import { forEachRow, openCheckpoint, writeInOrder } from '@mpi-ioc/files';
import { createIoc, createShardedMap } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

/** `base` is what each vertex has beside its inflow. */
type State = { edges: number; step: number; base: number };

const [DAMPING, STEPS] = [0.85, 100];
const [output, ...inputs] = process.argv.slice(2);
const ioc = await createIoc({ transport: mpiTransport() });
const links = createShardedMap<number, number[]>(ioc, 'links', { merge: (a, b) => (b.forEach((to) => a.push(to)), a) });
const inflow = createShardedMap<number, number>(ioc, 'inflow', { merge: 'sum' });

await ioc.run(async () => {
  const { state, save } = await openCheckpoint<State>(ioc, `${output}.checkpoint`, { inflow });
  const addEdge = ({ from, to }: { from: number; to: number }) => (links.update(from, [to]), links.update(to, []));
  const options = { header: false, comment: ['#', '%'] };
  const edges = await forEachRow(ioc, inputs, { from: 'number', to: 'number' }, addEdge, options);
  if (state && state.edges !== edges) throw new Error(`${output}.checkpoint is of another graph. Remove it.`);
  const vertices = await ioc.allreduce(links.local.size, 'sum');

  let { step, base } = state ?? { step: 0, base: 1 / vertices };
  let received = await inflow.take();
  const rankOf = (vertex: number) => base + (received.get(vertex) ?? 0);
  while (step < STEPS) {
    let passedOn = 0;
    for (const [vertex, targets] of links.local) {
      const share = (DAMPING * rankOf(vertex)) / targets.length;
      for (const to of targets) if (!inflow.update(to, share)) await ioc.drain();
      if (targets.length > 0) passedOn += DAMPING * rankOf(vertex);
    }
    // The rest, with all that vertices without edges have, is spread evenly. So the ranks sum to 1.
    base = (1 - (await ioc.allreduce(passedOn, 'sum'))) / vertices;
    if (++step % 10 === 0) await save({ edges, step, base });
    received = await inflow.take();
  }
  await writeInOrder(ioc, output, (write) =>
    links.local.forEach((_, vertex) => write(`${vertex}\t${rankOf(vertex)}\n`)),
  );
});
