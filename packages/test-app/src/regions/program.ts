import { type Capabilities, memoryBudgets } from '@mpi-ioc/capabilities';
import { createHostCache, createPool, defineRequest, type Ioc, type RankInfo, t } from '@mpi-ioc/ioc-core';
import { reportFileError } from './file-error.js';
import { keepRecent } from './keep-recent.js';
import { makePlan, memoryShares, type Plan, tasksOf } from './plan.js';
import { predictTraces } from './predict.js';
import { Report } from './report.js';
import { Results } from './results.js';
import { checkSource, findSources, loadSource, type SourceOptions } from './sources.js';

export interface RegionsOptions extends SourceOptions {
  /** The folder for the results. */
  readonly out: string;
}

const Prepare = defineRequest<Plan, undefined>('prepare');
const Predict = defineRequest('predict', {
  request: { region: t.uint32, first: t.uint32, count: t.uint32 },
  reply: { region: t.uint32, first: t.uint32, traces: t.array(t.float32), rank: t.uint32, busyMs: t.float64 },
});

/** Predicts the multiples of seismic regions. Every rank works, and rank 0 also directs. */
export function regionsJob(ioc: Ioc<Capabilities>, options: RegionsOptions): void {
  ioc.on(Prepare, (plan) => becomeWorker(ioc, plan));
  ioc.onStartup(async (ranks) => {
    await direct(ioc, ranks, options).catch(reportFileError);
    ioc.stop();
  });
}

/** On every rank: gets regions from the leader of their host, and predicts traces on request. */
function becomeWorker(ioc: Ioc, plan: Plan): undefined {
  const { regions } = plan;
  // Rank 0 has seen every file, but this host may not see the same.
  if (ioc.rank === ioc.host.leader) regions.filter(({ host }) => host === ioc.host.name).forEach(checkSource);

  const { cacheBytes, regionsInHand } = memoryShares(plan, ioc);
  const cache = createHostCache(ioc, 'regions', (key: number) => loadSource(regions[key]), { maxBytes: cacheBytes });
  // A leader answers only between its own tasks, so a rank keeps the region that it works on.
  const samplesOf = keepRecent(regionsInHand, (key: number) => cache.get(key, { host: regions[key].host }));

  ioc.on(Predict, async ({ region, first, count }) => {
    const samples = await samplesOf(region);
    // Asking for the host's next region now spares the wait for it. If that fails, so will the task that needs it.
    const next = regions.findIndex(({ host }, index) => index > region && host === ioc.host.name);
    if (next >= 0 && regionsInHand > 1 && regions[region].host === ioc.host.name)
      samplesOf(next).catch(() => undefined);
    const start = performance.now();
    const traces = predictTraces(regions[region], samples, first, count);
    return { region, first, traces, rank: ioc.rank, busyMs: performance.now() - start };
  });
}

/** On rank 0: gives each region a host, hands out the tasks, and writes what comes back. */
async function direct(ioc: Ioc, ranks: readonly RankInfo<Capabilities>[], options: RegionsOptions): Promise<void> {
  const plan = makePlan(findSources(options), ioc.hosts, memoryBudgets(ranks, { fraction: 0.5 }));
  const results = new Results(plan.regions, options.out);
  const everyone = ranks.map(({ rank }) => rank);
  await Promise.all(everyone.map((rank) => ioc.request(rank, Prepare, plan)));

  const tasks = tasksOf(plan);
  const report = new Report(plan.regions, ranks, tasks.length);
  const pool = createPool(ioc, { workers: everyone });
  const replies = pool.map(Predict, tasks, { ordered: false, host: ({ region }) => plan.regions[region].host });
  try {
    for await (const reply of replies) {
      results.write(reply);
      report.count(reply);
    }
  } finally {
    report.endProgress();
    await results.close();
  }
  report.summarize(options.out);
}
